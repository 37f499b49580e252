# What the API key that App Host makes for this app may do, one permission a line.
# Every app needs these two:
read_data
read_function

{{permissions}}
