import { runInThisContext } from 'node:vm';
import fc from 'fast-check';
import { PlatformError } from './platform-error';
import { evaluate, parseLogic } from './rule-logic';

const IDS = [1, 2, 3, 10];

describe("a rule's advanced logic", () => {
  it("means what JavaScript's && and || mean", () => {
    const { logic } = fc.letrec<{ logic: string }>((tie) => ({
      logic: fc.oneof(
        { maxDepth: 5 },
        fc.constantFrom(...IDS).map(String),
        tie('logic').map((inner) => `(${inner})`),
        fc
          .tuple(tie('logic'), fc.constantFrom(' AND ', ' OR ', ' and ', '\n or\t'), tie('logic'))
          .map((parts) => parts.join('')),
      ),
    }));
    fc.assert(
      fc.property(logic, fc.subarray(IDS), (text, met) => {
        const holds = (id: number) => met.includes(id);
        const code = text
          .replace(/and/gi, '&&')
          .replace(/or/gi, '||')
          .replace(/\d+/g, (id) => String(holds(Number(id))));
        expect(evaluate(parseLogic(text, IDS), holds)).toBe(runInThisContext(code));
      }),
      { numRuns: 300 },
    );
  });

  it('reads all of a text or refuses it', () => {
    const tokens = fc.array(fc.constantFrom('1', '2', '7', 'AND', 'OR', '(', ')', 'NOT', '&'), {
      maxLength: 5,
    });
    const isWellFormed = (text: string): boolean => {
      const shorter = text.replace(/\( [12] \)|[12] (AND|OR) [12]/, '1');
      return shorter === text ? /^[12]$/.test(text) : isWellFormed(shorter);
    };
    fc.assert(
      fc.property(tokens, (parts) => {
        const parse = () => parseLogic(parts.join(' '), IDS);
        if (isWellFormed(parts.join(' '))) parse();
        else expect(parse).toThrow(PlatformError);
      }),
      { numRuns: 300 },
    );
  });

  it.each([
    ['(1 OR 2', 'expected AND, OR or ), not the end'],
    ['1 2', 'expected AND or OR, not 2'],
    ['1 AND 4', 'no condition has the evaluation_id 4'],
    ['('.repeat(50_000), 'it nests more than 100 brackets'],
  ])('says what is wrong (%#)', (text, why) => expect(() => parseLogic(text, IDS)).toThrow(why));
});
