import 'reflect-metadata';
import fc from 'fast-check';

// Property tests are repeatable; SEED explores other cases.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 20261220) });
