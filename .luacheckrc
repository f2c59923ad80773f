std = "lua54"
read_globals = { "cad" }
max_line_length = 120
include_files = { "**/*.lua" }
exclude_files = { "target" }
-- Stubs have parameters and no bodies, and each of their descriptions is one line.
files["scripts/types"] = { globals = { "cad" }, unused_args = false, max_comment_line_length = false }
