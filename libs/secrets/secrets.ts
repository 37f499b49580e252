import { createHash, timingSafeEqual } from 'node:crypto';

const MASK = '***';
const EXCERPT_LENGTH = 32_000;
const WORDS = 'pass(?:word|wd|phrase|code)|pwd|secret|token|credentials?|authorization|cookie';
const KEYS =
  '(?:api|access|secret|private|license|integration|app|signing|encryption|subscription|shared|hmac|client|account|(?<!client_)auth)[_-]?key';
const SECRET_NAME = new RegExp(`(?:${WORDS}|${KEYS}|(?:^|[_-])pass|sess-id)$`, 'i');

const ASSIGNMENT = `(?:${WORDS}|${KEYS}|JSESSIONID)['"]?\\s?(?:=|:(?=\\s?['"]))\\s?`;
/** What a key such as `reset_password` or `max_token` holds. Masking it would damage ordinary data. */
const NOT_A_SECRET =
  /^(.{0,2}|\d{1,5}|true|false|yes|off|none|null|auto|enabled|disabled|required|optional)$/is;

/** Credentials that can be told by their shape. The first group is kept. */
const SHAPES: RegExp[] = [
  /(\b(?:Bearer|Basic) )(?=[\w+/=.~-]{0,200}[\d=])[\w+/=.~-]{12,}/g,
  /(:\/\/[^\s/:@]{0,200}:)[^\s/@]{1,200}(?=@)/g,
  /()(?<![\w-])eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*/g,
  new RegExp(`(${ASSIGNMENT}(['"]))(?:(?!\\2).){1,500}`, 'gi'),
  new RegExp(`(${ASSIGNMENT})[^\\s'"&;,]+`, 'gi'),
];

/** Whether a key or header with this name holds a secret. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name);
}

/** Passwords inside a larger value, such as a URL or an ODBC connection string. */
export function embeddedSecrets(value: string): string[] {
  const inside = /:\/\/[^\s/:@]*:([^\s/@]+)@|(?:^|[;&?\s])(?:pwd|password)=([^;&\s]+)/gi;
  return [...value.matchAll(inside)].map((match) => (match[1] ?? match[2])!);
}

const escapeRegExp = (text: string): string => text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');

/** The secrets that this host knows, and the means to keep them out of whatever it writes. */
export class Secrets {
  readonly #values = new Set<string>();
  readonly #slots = new Map<string, string[]>();
  #forms: string[] = [];
  #pattern?: RegExp;

  /** Remembers a secret for good: after a reload, the old one may still be valid. */
  add(value: string | undefined): void {
    if (!value || NOT_A_SECRET.test(value) || this.#values.has(value)) return;
    this.#values.add(value);
    this.#compile();
  }

  /** Remembers short-lived secrets, such as a session's, in place of the slot's earlier ones. */
  replace(slot: string, values: (string | undefined)[]): void {
    this.#slots.set(
      slot,
      values.filter((value): value is string => !!value),
    );
    this.#compile();
  }

  /** Masks the known secrets only, for data that must otherwise stay as it is. */
  mask(text: string): string {
    return this.#pattern ? text.replace(this.#pattern, MASK) : text;
  }

  /** `JSON.stringify`, with the known secrets masked in values and in keys. `onMasked` hears if any was. */
  stringify(value: unknown, onMasked?: () => void): string {
    const json = JSON.stringify(value);
    if (!this.#forms.some((form) => json.includes(form))) return json;
    const masked = JSON.stringify(JSON.parse(json), (_, part: unknown) => {
      if (typeof part === 'string') return this.mask(part);
      if (typeof part !== 'object' || part === null || Array.isArray(part)) return part;
      return Object.fromEntries(Object.entries(part).map(([key, inner]) => [this.mask(key), inner]));
    });
    if (masked !== json) onMasked?.();
    return masked;
  }

  /** Masks the known secrets and whatever is shaped like a credential, for text that people read. */
  redact(text: string): string {
    return SHAPES.reduce((result, shape) => result.replace(shape, `$1${MASK}`), this.mask(text));
  }

  /** The start of a text of any length, redacted. It is cut last, so that no secret is left in half. */
  excerpt(text: string): string {
    const redacted = this.redact(text.slice(0, 32 * EXCERPT_LENGTH));
    return redacted.length > EXCERPT_LENGTH ? `${redacted.slice(0, EXCERPT_LENGTH)}…` : redacted;
  }

  /** A `JSON.stringify` replacer that redacts text, and masks the value of every key named like a secret. */
  readonly replacer = (key: string, value: unknown): unknown => {
    if (value && value !== true && isSecretName(key)) return MASK;
    return typeof value === 'string' ? this.redact(value) : value;
  };

  #compile(): void {
    const forms = [...this.#values, ...[...this.#slots.values()].flat()].flatMap((value) => [
      value,
      JSON.stringify(value).slice(1, -1),
      encodeURIComponent(Buffer.from(value).toString()),
      new URLSearchParams({ '': value }).toString().slice(1),
    ]);
    this.#forms = [...new Set(forms)].sort((a, b) => b.length - a.length);
    const alternatives = this.#forms
      // A short secret is also a part of ordinary words, so it is masked only where it stands alone.
      .map((form) =>
        form.length < 8 ? `(?<![A-Za-z0-9])${escapeRegExp(form)}(?![A-Za-z0-9])` : escapeRegExp(form),
      );
    this.#pattern = alternatives.length ? new RegExp(alternatives.join('|'), 'g') : undefined;
  }
}

/** Compares in constant time. Hashing first keeps the length from showing too. */
export function sameSecret(given: string | Buffer, expected: string | Buffer): boolean {
  const digest = (value: string | Buffer): Buffer => createHash('sha256').update(value).digest();
  return timingSafeEqual(digest(given), digest(expected));
}
