import { isIP } from 'node:net';

export interface Indicator {
  /** The name of an artifact type. */
  type: string;
  value: string;
}

const HASH_TYPES: Record<number, string> = {
  32: 'Malware MD5 Hash',
  40: 'Malware SHA-1 Hash',
  64: 'Malware SHA-256 Hash',
};
/** `invoice.pdf` has the shape of a domain. */
const FILE_NAME =
  /\.(exe|dll|bat|cmd|ps1|vbs|js|jar|docx?|docm|xlsx?|xlsm|pptx?|pdf|rtf|txt|log|csv|json|xml|html?|php|png|jpe?g|gif|zip|rar|gz|iso|lnk|msi|eml)$/i;
const DOMAIN = /^(?=.{4,253}$)([a-z\d]([a-z\d-]{0,61}[a-z\d])?\.)+([a-z]{2,24}|xn--[a-z\d-]+)$/i;

/** Undoes what analysts do to make an indicator unclickable. */
export function refang(text: string): string {
  return text
    .replace(/ ?[[({](?:\.|dot)[\])}] ?/gi, '.')
    .replace(/ ?[[({](?:@|at)[\])}] ?/gi, '@')
    .replace(/\[(:|:\/\/|\/)\]/g, '$1')
    .replace(/\bh(?:xx|\*\*)p(s?):\/\//gi, 'http$1://')
    .replace(/\bfxp:\/\//gi, 'ftp://');
}

function trimPunctuation(word: string): string {
  let end = word.length;
  while (end > 0 && ".,;:!?)]}'".includes(word[end - 1]!)) end--;
  return word.slice(0, end);
}

function classify(word: string): Indicator | undefined {
  if (isIP(word) && /\d/.test(word)) return { type: 'IP Address', value: word.toLowerCase() };
  const token = trimPunctuation(word)
    .replace(/^([\d.]+):\d+$/, '$1')
    .toLowerCase();
  if (isIP(token) && /\d/.test(token)) return { type: 'IP Address', value: token };
  const hashType = /^[\da-f]+$/.test(token) && HASH_TYPES[token.length];
  if (hashType) return { type: hashType, value: token };
  const [user, domain] = token.split('@');
  if (domain) return user && DOMAIN.test(domain) ? { type: 'Email Sender', value: token } : undefined;
  if (DOMAIN.test(token) && !FILE_NAME.test(token)) return { type: 'DNS Name', value: token };
  // A label can stick to its value, as in `sha256:…`.
  return /^[a-z]\w*:./.test(token) && token.length < 300
    ? classify(token.slice(token.indexOf(':') + 1))
    : undefined;
}

/** The URLs, addresses, domains and hashes in a text, each once. */
export function findIndicators(text: string): Indicator[] {
  const found: Indicator[] = [];
  const rest = refang(text).replace(/\b(?:https?|ftp):\/\/[^\s<>"]+/gi, (url) => {
    found.push({ type: 'URL', value: trimPunctuation(url) });
    return ' ';
  });
  for (const word of rest.split(/[^\w.:@%+-]+/)) found.push(...[classify(word) ?? []].flat());
  return [...new Map(found.map((indicator) => [indicator.value, indicator])).values()];
}
