import { generateKeyPairSync, randomBytes, sign, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { asn1, pki, util } from 'node-forge';

export interface Certificate {
  cert: string;
  key: string;
}

const DAY_MS = 86_400_000;
const ECDSA_WITH_SHA256 = '1.2.840.10045.4.3.2';
const { Class, Type } = asn1;

const primitive = (type: asn1.Type, bytes: string): asn1.Asn1 =>
  asn1.create(Class.UNIVERSAL, type, false, bytes);
const sequence = (...parts: asn1.Asn1[]): asn1.Asn1 =>
  asn1.create(Class.UNIVERSAL, Type.SEQUENCE, true, parts);
const tagged = (tag: number, content: string | asn1.Asn1[]): asn1.Asn1 =>
  asn1.create(Class.CONTEXT_SPECIFIC, tag, Array.isArray(content), content);
const oid = (id: string): asn1.Asn1 => primitive(Type.OID, asn1.oidToDer(id).getBytes());
const daysFromNow = (days: number): asn1.Asn1 =>
  primitive(Type.UTCTIME, asn1.dateToUtcTime(new Date(Date.now() + days * DAY_MS)));
const bytesOf = (value: asn1.Asn1): Buffer => Buffer.from(asn1.toDer(value).getBytes(), 'binary');

function alternativeNamesExtension(names: string[]): asn1.Asn1 {
  const { bytesFromIP } = util as unknown as { bytesFromIP(ip: string): string };
  const list = sequence(
    ...names.map((name) => (isIP(name) ? tagged(7, bytesFromIP(name)) : tagged(2, name))),
  );
  return sequence(oid(pki.oids.subjectAltName!), primitive(Type.OCTETSTRING, asn1.toDer(list).getBytes()));
}

/**
 * Makes a self-signed certificate. With no `alternativeNames` it names its host in the CN alone, as appliances do.
 * The key is elliptic, since an RSA key takes longer to make than all the rest of a sandbox's start. forge writes
 * only RSA certificates, so the fields of RFC 5280 are laid out here.
 */
export function selfSignedCertificate(commonName: string, alternativeNames: string[] = []): Certificate {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const algorithm = sequence(oid(ECDSA_WITH_SHA256));
  const attribute = sequence(oid(pki.oids.commonName!), primitive(Type.UTF8, util.encodeUtf8(commonName)));
  const name = sequence(asn1.create(Class.UNIVERSAL, Type.SET, true, [attribute]));
  const content = sequence(
    tagged(0, [primitive(Type.INTEGER, '\x02')]), // version 3
    primitive(Type.INTEGER, `\x01${randomBytes(8).toString('binary')}`),
    algorithm,
    name,
    sequence(daysFromNow(-1), daysFromNow(365)),
    name,
    asn1.fromDer(publicKey.export({ type: 'spki', format: 'der' }).toString('binary')),
    ...(alternativeNames.length ? [tagged(3, [sequence(alternativeNamesExtension(alternativeNames))])] : []),
  );
  const signature = sign('sha256', bytesOf(content), privateKey).toString('binary');
  const certificate = sequence(content, algorithm, primitive(Type.BITSTRING, `\0${signature}`));
  return {
    cert: new X509Certificate(bytesOf(certificate)).toString(),
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
  };
}
