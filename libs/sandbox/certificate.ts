import { generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { isIP } from 'node:net';
import { asn1, md, pki } from 'node-forge';

export interface Certificate {
  cert: string;
  key: string;
}

const DAY_MS = 86_400_000;

/** Makes a self-signed certificate. With no `alternativeNames` it names its host in the CN alone, as appliances do. */
export function selfSignedCertificate(commonName: string, alternativeNames: string[] = []): Certificate {
  const { privateKey, publicKey } = generateKeyPairSync('rsa', {
    modulusLength: 2048,
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });
  const certificate = pki.createCertificate();
  certificate.publicKey = pki.publicKeyFromPem(publicKey);
  certificate.serialNumber = `01${randomBytes(8).toString('hex')}`;
  certificate.validity.notBefore = new Date(Date.now() - DAY_MS);
  certificate.validity.notAfter = new Date(Date.now() + 365 * DAY_MS);
  certificate.setSubject([{ name: 'commonName', value: commonName }]);
  certificate.setIssuer([{ name: 'commonName', value: commonName }]);
  const altNames = alternativeNames.map((name) =>
    isIP(name) ? { type: 7, ip: name } : { type: 2, value: name },
  );
  if (altNames.length) certificate.setExtensions([{ name: 'subjectAltName', altNames }]);
  // forge's own RSA is JavaScript, and takes a good part of a second under jest.
  const signer = {
    sign: () =>
      sign(
        'sha256',
        Buffer.from(asn1.toDer(certificate.tbsCertificate).getBytes(), 'binary'),
        privateKey,
      ).toString('binary'),
  };
  certificate.sign(signer as unknown as pki.rsa.PrivateKey, md.sha256.create());
  return { cert: pki.certificateToPem(certificate), key: privateKey };
}
