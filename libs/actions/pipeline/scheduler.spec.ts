import fc from 'fast-check';
import { Scheduler } from './scheduler';

const step = fc.oneof(
  { weight: 5, arbitrary: fc.record({ add: fc.nat(2), key: fc.constantFrom('a', 'b', 'c', undefined) }) },
  { weight: 3, arbitrary: fc.record({ finish: fc.nat() }) },
  { weight: 1, arbitrary: fc.record({ removeEvery: fc.integer({ min: 2, max: 4 }) }) },
);

it('keeps order and limits, leaves no worker idle, and runs each job once', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 5 }),
      fc.array(step, { maxLength: 80, size: 'max' }),
      (workers, steps) => {
        const lanes = [{ limit: 1 }, { limit: 2 }, { limit: Infinity }];
        const running: any[] = [];
        let waiting: any[] = [];
        const mayStart = (job: any) =>
          running.length < workers &&
          running.filter(({ lane }) => lane === job.lane).length < job.lane.limit &&
          !(job.key && [...running, ...waiting].some(({ key, id }) => key === job.key && id < job.id));
        const scheduler = new Scheduler<any>(
          () => workers,
          (job, done) => {
            expect(waiting.includes(job) && mayStart(job)).toBe(true);
            waiting = waiting.filter((other) => other !== job);
            running.push({ ...job, done });
          },
        );

        for (const [id, action] of (steps as any[]).entries()) {
          if ('add' in action) {
            waiting.push({ id, lane: lanes[action.add], key: action.key });
            scheduler.add(waiting.at(-1), lanes[action.add], action.key);
          } else if ('finish' in action) running.splice(action.finish % running.length, 1)[0]?.done();
          else {
            const doomed = waiting.filter((job) => job.id % action.removeEvery === 0);
            waiting = waiting.filter((job) => !doomed.includes(job));
            expect(new Set(scheduler.remove((job) => doomed.includes(job)))).toEqual(new Set(doomed));
          }
          expect([waiting.filter(mayStart), scheduler.waiting]).toEqual([[], waiting.length]);
        }
        while (running.length) running.pop().done();
        expect(waiting).toEqual([]);
      },
    ),
    { numRuns: 300 },
  );
});

it("does not let one handler's backlog starve another", () => {
  const order: string[] = [];
  const scheduler = new Scheduler<string>(
    () => 1,
    (item, done) => order.push(item) && done(),
  );
  const [busy, quiet] = [{ limit: Infinity }, { limit: Infinity }];
  scheduler.setPaused(true);
  for (let count = 0; count < 50_000; count++) scheduler.add('busy', busy);
  scheduler.add('quiet', quiet);
  expect(order).toEqual([]);
  scheduler.setPaused(false);
  expect([order.indexOf('quiet'), order.length]).toEqual([1, 50_001]);
});
