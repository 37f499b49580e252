node_modules/
dist/
log/
# These hold secrets and incident data.
app.config*
recorded/
