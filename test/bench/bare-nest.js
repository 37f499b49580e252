// The application that `nest new` makes, as small as it can be. It prints the time at which it listens.
require('reflect-metadata');
const { Module } = require('@nestjs/common');
const { NestFactory } = require('@nestjs/core');

class App {}
Module({})(App);
NestFactory.create(App, { logger: false })
  .then((app) => app.listen(0, '127.0.0.1'))
  .then(() => process.stdout.write(String(Date.now())));
