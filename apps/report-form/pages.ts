import { escapeHtml } from 'nest-circuits';

export const FIELDS = {
  summary: { label: 'What happened, in one line', attributes: 'required maxlength="200"' },
  details: { label: 'Details', attributes: 'required maxlength="10000" rows="7"' },
  email: {
    label: 'Your email address',
    attributes: 'required type="email" autocomplete="email" maxlength="200"',
  },
};

export type Values = Partial<Record<keyof typeof FIELDS, string>>;

export const STYLE = `
:root { color-scheme: light dark; background: Canvas; color: CanvasText; font: 1rem/1.5 system-ui, sans-serif; --bad: light-dark(#b3261e, #ffb4ab); }
main { max-width: 36rem; margin: 3rem auto; padding: 0 1rem; }
label { display: block; margin-top: 1.25rem; font-weight: 600; }
input, textarea { box-sizing: border-box; width: 100%; padding: .5rem; font: inherit; }
[aria-invalid] { border: 2px solid var(--bad); }
.error { margin: .25rem 0; color: var(--bad); }
[role=alert] { padding: .75rem 1rem; border-left: 4px solid var(--bad); background: #8882; }
button { margin-top: 1.5rem; padding: .6rem 1.5rem; font: inherit; border: 0; border-radius: 4px; color: #fff; background: #1d4ed8; }`;

function page(title: string, body: string): string {
  return `<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>${title}</title><style>${STYLE}</style></head>
<body><main><h1>${title}</h1>${body}</main></body>
</html>`;
}

function field(name: keyof Values, value = '', error?: string): string {
  const invalid = error ? ` aria-invalid="true" aria-describedby="${name}-error"` : '';
  const attributes = `id="${name}" name="${name}" ${FIELDS[name].attributes}${invalid}`;
  return `<label for="${name}">${FIELDS[name].label}</label>
    ${error ? `<p class="error" id="${name}-error">${escapeHtml(error)}</p>` : ''}
    ${name === 'details' ? `<textarea ${attributes}>${escapeHtml(value)}</textarea>` : `<input ${attributes} value="${escapeHtml(value)}">`}`;
}

/** The form. When it comes back with a problem, it still holds what was typed. */
export function formPage(token: string, values: Values = {}, problem?: string, errors: Values = {}): string {
  const fields = (Object.keys(FIELDS) as (keyof Values)[]).map((name) =>
    field(name, values[name], errors[name]),
  );
  return page(
    'Report a security incident',
    `${problem ? `<p role="alert">${escapeHtml(problem)}</p>` : '<p>Your report goes straight to the security team.</p>'}
    <form method="post"><input type="hidden" name="token" value="${escapeHtml(token)}">${fields.join('')}<button>Send report</button></form>`,
  );
}

export function thanksPage(reference: number): string {
  return page(
    'Thank you',
    `<p role="status">The security team has your report. Its reference is ${reference}.</p>`,
  );
}
