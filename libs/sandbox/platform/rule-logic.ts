import { badRequest } from './platform-error';

/** A condition's `evaluation_id`, or parts of which all, or any one, must hold. */
export type Logic = number | { operator: 'AND' | 'OR'; parts: Logic[] };

const MAX_DEPTH = 100;

/** Reads a rule's `custom_condition`, such as `(1 OR 2) AND 3`, over the conditions `ids`. AND binds tighter than OR. */
export function parseLogic(text: string, ids: unknown[]): Logic {
  const tokens = text.toUpperCase().match(/\d+|[A-Z]+|\S/g) ?? [];
  let next = 0;
  const refuse = (why: string): Error => badRequest(`The sandbox cannot read the logic "${text}": ${why}.`);
  const expected = (what: string): Error => refuse(`expected ${what}, not ${tokens[next] ?? 'the end'}`);
  const take = (token: string): boolean => tokens[next] === token && ++next > 0;

  const chain = (operator: 'AND' | 'OR', part: () => Logic): Logic => {
    const parts = [part()];
    while (take(operator)) parts.push(part());
    return parts.length > 1 ? { operator, parts } : parts[0]!;
  };
  const expression = (depth: number): Logic => chain('OR', () => chain('AND', () => operand(depth)));
  const operand = (depth: number): Logic => {
    if (take('(')) {
      if (depth === MAX_DEPTH) throw refuse(`it nests more than ${MAX_DEPTH} brackets`);
      const inner = expression(depth + 1);
      if (!take(')')) throw expected('AND, OR or )');
      return inner;
    }
    if (!/^\d/.test(tokens[next] ?? '')) throw expected('a number or (');
    const id = Number(tokens[next++]);
    if (!ids.includes(id)) throw refuse(`no condition has the evaluation_id ${id}`);
    return id;
  };

  const logic = expression(0);
  if (next < tokens.length) throw expected('AND or OR');
  return logic;
}

export function evaluate(logic: Logic, holds: (id: number) => boolean): boolean {
  if (typeof logic === 'number') return holds(logic);
  return logic.parts[logic.operator === 'AND' ? 'every' : 'some']((part) => evaluate(part, holds));
}
