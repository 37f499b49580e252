import type * as Swc from '@swc/core';

/** Compiles TypeScript, or JavaScript with decorators, to CommonJS. Types are not checked. */
export function compile(source: string, filename: string): string {
  const { transformSync } = require('@swc/core') as typeof Swc;
  try {
    return transformSync(source, {
      filename,
      swcrc: false,
      sourceMaps: 'inline',
      isModule: 'unknown',
      module: { type: 'commonjs' },
      jsc: {
        target: 'es2022',
        keepClassNames: true,
        parser: { syntax: 'typescript', decorators: true },
        // With define semantics, a field's initialiser would run before injected parameters are assigned.
        transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false },
      },
    }).code;
  } catch (error) {
    const report = String((error as Error).message ?? error)
      .split(/\n+Caused by:/)[0]!
      .trim();
    throw Object.assign(new SyntaxError(report), { stack: undefined });
  }
}
