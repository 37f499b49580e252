export { {{Name}}Module } from './app.module';
