export { embeddedSecrets, isSecretName, isSecretSetting } from './names';
export { sameSecret, Secrets } from './secrets';
