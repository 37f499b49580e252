# Only what is named here gets into the image, so app.config, its state, logs and recordings stay out.
*
!package.json
!package-lock.json
!nest-cli.json
!tsconfig*.json
!vendor
!src
!export.res

# Nor do these, wherever they are. Mount certificates and keys when the container runs.
**/node_modules
**/app.config*
!src/**/app.config.ts
**/.env*
**/.npmrc
**/*.key
**/*.pem
**/*.p12
**/*.pfx
