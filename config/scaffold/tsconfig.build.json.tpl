{
  "extends": "./tsconfig.json",
  "exclude": ["**/*.spec.ts"]
}
