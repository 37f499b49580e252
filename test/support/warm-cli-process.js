// Runs the built CLI's commands one after another, each with the directory and environment that warm-cli.ts sends.
require('reflect-metadata');
const { runCommand } = require('../../dist/src/commands/cli');

process.stdin.destroy();
process.on('message', async ({ args, cwd, env }) => {
  process.chdir(cwd);
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, env);
  process.exitCode = 0;
  // Commander exits after help and after a usage error, and must not go on.
  const exit = new Error('process.exit');
  const code = await new Promise((resolve) => {
    process.exit = (given = process.exitCode) => {
      resolve(given);
      process.stderr.write = () => true;
      throw exit;
    };
    void runCommand('nest-circuits', args).then(() => resolve(process.exitCode));
  });
  await new Promise(setImmediate);
  delete process.stderr.write;
  for (const stream of [process.stdout, process.stderr]) stream.write(`\0end ${code}\0`);
});
