import { start } from 'nest-circuits/start';

// What `nest start` runs: this project, on the sandbox until app.config names a platform.
start({{startOptions}});
