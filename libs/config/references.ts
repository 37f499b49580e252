import { messageOf } from '../errors';
import type { Keystore } from './keystore';

export interface Reference {
  source: 'environment' | 'keystore';
  name: string;
  start: number;
  end: number;
}

/** Finds `$NAME` or `^name` as a whole value, or `${NAME}` and `^{name}` anywhere in it. */
export function findReferences(value: string): Reference[] {
  const braced = [...value.matchAll(/([$^])\{([^{}$^\n]+)\}/g)];
  const matches = braced.length ? braced : [...value.matchAll(/^([$^])(.+)$/g)];
  return matches.map((match) => ({
    source: match[1] === '$' ? 'environment' : 'keystore',
    name: match[2]!,
    start: match.index,
    end: match.index + match[0].length,
  }));
}

export interface Resolution {
  value: string;
  /** What was filled in. */
  found: { reference: Reference; text: string }[];
  /** What stays as written. `cause` is set when the keystore could not be asked. */
  missing: { reference: Reference; cause?: string }[];
}

/** Fills in a value's references in one pass, so that a secret which looks like a reference is left alone. */
export async function resolveReferences(
  value: string,
  service: string,
  env: NodeJS.ProcessEnv,
  keystore: Keystore,
): Promise<Resolution> {
  const result: Resolution = { value: '', found: [], missing: [] };
  let position = 0;
  for (const reference of findReferences(value)) {
    try {
      const text =
        reference.source === 'keystore' ? await keystore.get(service, reference.name) : env[reference.name];
      if (typeof text !== 'string') {
        result.missing.push({ reference });
        continue;
      }
      result.found.push({ reference, text });
      result.value += value.slice(position, reference.start) + text;
      position = reference.end;
    } catch (error) {
      result.missing.push({ reference, cause: messageOf(error) });
    }
  }
  result.value += value.slice(position);
  return result;
}
