import { createHash } from 'node:crypto';

/** Stands for any CPU-bound work: a fingerprint that is slow to make on purpose. */
export function stretch({ text, rounds }: { text: string; rounds: number }): string {
  let digest = Buffer.from(text);
  for (let round = 0; round < rounds; round++) digest = createHash('sha256').update(digest).digest();
  return digest.toString('hex');
}
