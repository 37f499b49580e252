[resilient]
# `npm start` uses the sandbox, and needs none of these. So does `nest start`, until host is set.
host=
api_key_id=
api_key_secret=

[console]

{{ini}}
