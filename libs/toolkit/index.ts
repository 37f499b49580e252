export { escapeHtml, toPlainText, toRichText } from './rich-text';
export { HttpClient, HttpError } from './http-client';
export { SchemaPipe } from './schema.pipe';
