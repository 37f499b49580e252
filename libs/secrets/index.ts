export { embeddedSecrets, isSecretName, sameSecret, Secrets } from './secrets';
