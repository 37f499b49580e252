export { escapeHtml, toPlainText, toRichText } from './rich-text';
