function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(next[j]! + 1, row[j + 1]! + 1, row[j]! + (a[i] === b[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[b.length]!;
}

/** ` Did you mean x?` for the name that a misspelt one is closest to, or nothing when none is close. */
export function didYouMean(
  name: string,
  names: Iterable<string>,
  mostEdits = Math.max(2, name.length / 2 - 0.5),
): string {
  let best: string | undefined;
  let least = Math.floor(mostEdits) + 1;
  for (const candidate of names) {
    const edits = distance(name.toLowerCase(), candidate.toLowerCase());
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best ? ` Did you mean ${best}?` : '';
}
