const jsc = {
  target: 'es2023',
  parser: { syntax: 'typescript', decorators: true },
  transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false },
};

module.exports = {
  roots: ['src'],
  transform: { '\\.ts$': ['@swc/jest', { jsc }] },
  // Python takes some seconds to load, at a test file's first workflow script.
  testTimeout: 60_000,
};
