// Compares the built package's public API with the reports in api/. With --write it rewrites them.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { Extractor, ExtractorConfig } = require('@microsoft/api-extractor');

const root = path.join(__dirname, '..');
const packageJsonFullPath = path.join(root, 'package.json');
const temporary = fs.mkdtempSync(path.join(os.tmpdir(), 'nest-circuits-api-'));
fs.mkdirSync(path.join(root, 'api'), { recursive: true });

for (const [entry, { types }] of Object.entries(require(packageJsonFullPath).exports)) {
  if (!types) continue;
  const config = ExtractorConfig.prepare({
    packageJsonFullPath,
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: path.join(root, types),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { module: 'nodenext', target: 'es2023', strict: true, types: ['node'] },
          files: [types],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: path.basename(entry === '.' ? 'nest-circuits' : entry),
        reportFolder: path.join(root, 'api'),
        reportTempFolder: temporary,
        // Types that only appear in signatures are part of the promise too.
        includeForgottenExports: true,
      },
    },
  });
  const { succeeded } = Extractor.invoke(config, { localBuild: process.argv.includes('--write') });
  if (!succeeded) process.exitCode = 1;
}

fs.rmSync(temporary, { recursive: true });
if (process.exitCode)
  console.error('The public API has changed. If that is meant, and breaks no user, run "npm run api".');
