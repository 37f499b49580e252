#!/usr/bin/env node
import 'reflect-metadata';
import { runCli } from './commands/cli';

void runCli(process.argv[1]!, process.argv.slice(2));
