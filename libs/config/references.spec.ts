import fc from 'fast-check';
import { resolveReferences } from './references';

it('fills in each braced reference with its value, whatever that holds, and touches nothing else', async () => {
  const part = fc.record({
    text: fc.stringMatching(/^[a-z {}:/]{0,6}$/),
    sign: fc.constantFrom('$', '^'),
    value: fc.option(fc.string(), { nil: undefined }),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(part, { minLength: 1 }), async (parts) => {
      const values = Object.fromEntries(parts.map(({ value }, index) => [`n${index}`, value]));
      const keystore = { get: async (_: string, name: string) => values[name] } as never;
      const written = parts.map(({ sign }, index) => `${sign}{n${index}}`);
      const result = await resolveReferences(
        parts.map(({ text }, index) => text + written[index]).join(''),
        '_',
        values,
        keystore,
      );
      expect(result.value).toBe(
        parts.map(({ text, value }, index) => text + (value ?? written[index])).join(''),
      );
      expect(result.missing).toHaveLength(parts.filter(({ value }) => value === undefined).length);
    }),
  );
});
