[resilient]
# `npm start` uses the sandbox, and needs none of these.
host=
api_key_id=
api_key_secret=

[console]

[{{section}}]
greeting=Hello
