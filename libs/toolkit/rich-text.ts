import type * as HtmlParser from 'htmlparser2';
import type { TextContent } from '../rest';

/** Makes text safe inside an HTML element or a quoted attribute. */
export function escapeHtml(text: string): string {
  const entities: Record<string, string> = {
    '&': '&amp;',
    '<': '&lt;',
    '>': '&gt;',
    '"': '&quot;',
    "'": '&#39;',
  };
  return text.replace(/[&<>"']/g, (character) => entities[character]!);
}

/** Plain text as rich text that shows just that, with its lines and its spacing. */
export function toRichText(text: string): { format: 'html'; content: string } {
  const lines = text.split(/\r\n?|\n/).map((line) => escapeHtml(line).replace(/^ | $|(?<= ) /g, '&nbsp;'));
  return { format: 'html', content: lines.join('<br>') };
}

const BLOCKS = /^(p|div|ul|ol|li|tr|table|h[1-6]|blockquote|pre|hr)$/;
const HIDDEN = /^(script|style|head|template)$/;

/** Rich text as plain text, keeping its lines, its list items and the targets of its links. A string is taken as HTML. */
export function toPlainText(rich: TextContent | null | undefined): string {
  if (typeof rich !== 'string' && rich?.format !== 'html') return rich?.content ?? '';
  const lines = [''];
  const links: (string | undefined)[] = [];
  let [hidden, preformatted] = [0, 0];
  const append = (text: string): void => void (lines[lines.length - 1] += text);
  const endLine = (): unknown => /^ *(- +)?$/.test(lines.at(-1)!) || lines.push('');

  const parser = new (require('htmlparser2') as typeof HtmlParser).Parser({
    onopentag(name, { href }) {
      if (HIDDEN.test(name)) hidden++;
      if (name === 'pre') preformatted++;
      if (name === 'br') lines.push('');
      if (BLOCKS.test(name)) endLine();
      if (name === 'li') append('- ');
      if (name === 'a') links.push(href);
      if (/^t[dh]$/.test(name) && lines.at(-1)) append('\t');
    },
    ontext(text) {
      if (!hidden) append(preformatted ? text.replaceAll(' ', '\xa0') : text.replace(/[ \r\n]+/g, ' '));
    },
    onclosetag(name) {
      if (HIDDEN.test(name)) hidden--;
      if (name === 'pre') preformatted--;
      const href = name === 'a' && links.pop();
      if (href && !lines.at(-1)!.endsWith(href)) append(` (${href})`);
      if (BLOCKS.test(name)) endLine();
    },
  });
  parser.end(typeof rich === 'string' ? rich : rich.content);
  return lines
    .map((line) => line.replace(/ +/g, ' ').replace(/^ | $/g, '').replaceAll('\xa0', ' '))
    .join('\n')
    .trimEnd();
}
