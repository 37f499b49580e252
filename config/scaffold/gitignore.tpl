node_modules/
dist/
log/
# It holds secrets.
app.config*
