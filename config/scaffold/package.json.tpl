{
  "name": "{{name}}",
  "version": "0.1.0",
  "description": "An integration for IBM QRadar SOAR",
  "nest-circuits": { "module": "dist/index.js#{{Name}}Module", "source": "src/index.ts" },
  "files": ["dist", "!dist/**/*.spec.js"],
  "scripts": {
    "start": "nest-circuits run --watch -r {{platform}}",
    "test": "jest",
    "build": "tsc",
    "prepack": "tsc"
  },
  "dependencies": {
    "zod": "{{zod}}"
  },
  "devDependencies": {
{{devDependencies}}
    "nest-circuits": "file:vendor/{{tarball}}"
  }
}
