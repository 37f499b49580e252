import fc from 'fast-check';
import { embeddedSecrets, isSecretName, Secrets } from './secrets';

function knowing(...values: string[]) {
  const secrets = new Secrets();
  values.forEach((value) => secrets.add(value));
  return secrets;
}

it('masks a secret as it is, in JSON and in a URL', () => {
  fc.assert(
    fc.property(fc.string({ minLength: 8, unit: 'grapheme' }), (secret) => {
      const forms = [secret, JSON.stringify(secret).slice(1, -1), encodeURIComponent(secret)];
      expect(forms.map((form) => knowing(secret).mask(form))).toEqual(['***', '***', '***']);
    }),
  );
});

it('masks a short secret only where it stands alone', () => {
  expect(knowing('cat').mask('cat, concatenate')).toBe('***, concatenate');
});

it.each([
  ['Authorization: Bearer abcdef1234567890', 'Authorization: Bearer ***'],
  ['https://bob:pa55@proxy/', 'https://bob:***@proxy/'],
  ['GET /x?api_key=abc&q=1', 'GET /x?api_key=***&q=1'],
  [`{ password: 'abc', "token":"def" }`, `{ password: '***', "token":"***" }`],
  ['eyJhbGciOiJub25lIn0.eyJydWxlcyI6WzFdfQ.sig', '***'],
  [
    'Basic authentication failed for the password: try again',
    'Basic authentication failed for the password: try again',
  ],
])('redacts %s by its shape', (text, redacted) => {
  expect(new Secrets().redact(text)).toBe(redacted);
});

it('knows which keys hold secrets', () => {
  expect(
    ['password', 'sasl_plain_password', 'api_key_secret', 'vt_apikey', 'Co3ContextToken'].every(isSecretName),
  ).toBe(true);
  expect(['api_key_id', 'project_key', 'token_url', 'bypass'].some(isSecretName)).toBe(false);
  expect(embeddedSecrets('Server=db;Pwd=odbc-pw; https://u:url-pw@h')).toEqual(['odbc-pw', 'url-pw']);
});
