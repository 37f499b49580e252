import { Endpoint, SandboxResponse } from '../../libs/sandbox';

/** A mock that answers 429 to the calls past a limit in each second. */
export class RateLimit {
  refused = 0;
  #second = 0;
  #calls = 0;

  constructor(public perSecond: number) {}

  @Endpoint('*', /./)
  limit({ next }: any) {
    const second = Math.floor(Date.now() / 1000);
    if (second !== this.#second) [this.#second, this.#calls] = [second, 0];
    if (++this.#calls <= this.perSecond) return next();
    this.refused++;
    return new SandboxResponse(429, { message: 'Too many requests' });
  }
}
