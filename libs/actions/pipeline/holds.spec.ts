import fc from 'fast-check';
import { Holds, MAX_HELD_BYTES } from './holds';

beforeEach(() => jest.useFakeTimers({ now: 0 }));
afterEach(() => jest.useRealTimers());

function holding(limit = Infinity) {
  const released: [any, number][] = [];
  const discarded: any[] = [];
  const holds = new Holds<any>(() => limit, {
    bucketOf: (item) => String(item)[0],
    bytesOf: (item) => (item === 'huge' ? MAX_HELD_BYTES : 1),
    release: (item) => released.push([item, Date.now()]),
    discard: (item) => discarded.push(item),
  });
  return { holds, released, discarded };
}

it('releases each burst one delay after its last event, whole or only that last', () => {
  const events = fc.array(fc.record({ gap: fc.nat(150), key: fc.constantFrom('a', 'b') }), {
    size: 'medium',
  });
  fc.assert(
    fc.property(events, fc.boolean(), (specs, discard) => {
      const { holds, released, discarded } = holding();
      const items = specs.map(({ gap, key }, id) => {
        jest.advanceTimersByTime(gap);
        holds.debounce(id, key, 100, discard);
        return { id, key, at: Date.now() };
      });
      jest.runAllTimers();

      const next = (item: any) =>
        items.find(({ id, key, at }) => id > item.id && key === item.key && at < item.at + 100);
      const endOfBurst = (item: any): number => (next(item) ? endOfBurst(next(item)) : item.at);
      for (const key of ['a', 'b']) {
        const survivors = items.filter((item) => item.key === key && !(discard && next(item)));
        expect(released.filter(([id]) => items[id].key === key)).toEqual(
          survivors.map((item) => [item.id, endOfBurst(item) + 100]),
        );
      }
      expect([released.length + discarded.length, holds.size]).toEqual([items.length, 0]);
    }),
  );
});

it('refuses past the limit of each bucket, but lets an event replace one that it discards', () => {
  const { holds } = holding(2);
  expect([
    holds.defer('a1', 5),
    holds.debounce('a2', 'k', 5, true),
    holds.defer('a3', 5),
    holds.defer('b1', 5),
  ]).toEqual([true, true, false, true]);
  expect([holds.debounce('a4', 'k', 5, true), holds.debounce('a5', 'k', 5, false)]).toEqual([true, false]);
});

it('skips ahead, and forgets what is removed', () => {
  const { holds, released } = holding();
  holds.defer('late', 300);
  holds.defer('gone', 50);
  holds.defer('soon', 100);
  expect(holds.remove((item) => item === 'gone')).toEqual(['gone']);
  holds.advance(100);
  jest.runAllTimers();
  expect(released).toEqual([
    ['soon', 0],
    ['late', 200],
  ]);
});

it('refuses past the limit on bytes, until some are released', () => {
  const { holds } = holding();
  expect([holds.defer('huge', 5), holds.defer('small', 5)]).toEqual([true, false]);
  holds.advance(5);
  expect(holds.defer('small', 5)).toBe(true);
});
