import { inputsFor } from './call-inputs';

it.each([
  ['number', '12', 12],
  ['number', 'twelve', 'twelve'],
  ['boolean', 'True', true],
  ['boolean', 'false', false],
  ['boolean', 'maybe', 'maybe'],
  ['multiselect', 'Red', ['Red']],
  ['text', '12', '12'],
])('gives a %s input that a script sets to %j the value %j', async (input_type, given, expected) => {
  const running = { script: async () => ({ inputs: { one: given } }) };
  const call = { inputs: {}, preScript: { text: '' } };
  expect(
    await inputsFor(call as never, [{ name: 'one', input_type }] as never, running as never, {} as never),
  ).toEqual({ one: expected });
});
