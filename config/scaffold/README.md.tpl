# {{name}}

An integration for IBM QRadar SOAR, run by nest-circuits.

```sh
npm install
npm test
npm start   # on a simulated platform, with the console; restarts when you save
```

For a real platform, fill in `app.config`, and then:

```sh
npx nest-circuits customize   # creates the rule and its destination
npx nest-circuits selftest
npx nest-circuits run
```

`npm pack` makes a package to install beside a host. The manual is in `node_modules/nest-circuits/docs`.
