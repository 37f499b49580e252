export { HttpClient, HttpError } from './http-client';
export { escapeHtml, toPlainText, toRichText } from './rich-text';
export { SchemaPipe } from './schema.pipe';
