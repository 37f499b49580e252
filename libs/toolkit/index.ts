export { HttpClient } from './http/http-client';
export { HttpError } from './http/http-error';
export { escapeHtml, toPlainText, toRichText } from './rich-text';
export { SchemaPipe } from './schema.pipe';
