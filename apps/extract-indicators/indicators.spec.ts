import fc from 'fast-check';
import { findIndicators } from './indicators';

it('finds each kind once, defanged or not', () => {
  const text = `See hxxps[:]//evil[.]example/a?b=1). From bob[at]evil(.)example, 198.51.100[.]7:443 and 2001:db8::1.
    Again 198.51.100.7, C2 at bad [dot] example. md5:${'A1'.repeat(16)}`;
  expect(findIndicators(text).map(({ type, value }) => `${type} ${value}`)).toEqual([
    'URL https://evil.example/a?b=1',
    'Email Sender bob@evil.example',
    'IP Address 198.51.100.7',
    'IP Address 2001:db8::1',
    'DNS Name bad.example',
    `Malware MD5 Hash ${'a1'.repeat(16)}`,
  ]);
});

it('leaves file names, versions and times alone', () => {
  expect(findIndicators('invoice.pdf, v1.2.3, 999.1.1.1, at 12:30:45, e.g. this :: that')).toEqual([]);
});

it('finds any IPv4 address, however its dots are defanged', () => {
  fc.assert(
    fc.property(fc.ipV4(), fc.constantFrom('.', '[.]', '(.)', '{.}', '[dot]'), (ip, dot) => {
      expect(findIndicators(`seen (${ip.replaceAll('.', dot)}).`)).toEqual([
        { type: 'IP Address', value: ip },
      ]);
    }),
  );
});
