node_modules/
dist/
app-*.zip
/log/
# These hold secrets and incident data.
app.config*
!app.config.ts
recorded/
