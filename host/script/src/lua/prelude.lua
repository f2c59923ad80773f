-- Builds the global `cad`. Failures are raised here, not in the host, so that scripts catch plain strings.
local host = ...
local open_file = io.open

-- Lua would also look in the current folder, where a file that came with someone's model could pass for a module.
package.path = package.path:gsub(";%./[^;]*", "")
package.cpath = ""

---Raises a host function's failure at the line of the script that called it.
---@param ok boolean
---@param result any
---@return any
local function unless_failed(ok, result)
  if not ok then
    error(result, 3)
  end
  return result
end

---@param name string
---@return table
local function area(name)
  return setmetatable({}, {
    __index = function(commands, verb)
      local id = name .. "." .. tostring(verb)
      commands[verb] = function(args)
        if args == commands then
          error(("write cad.%s, with a dot and not a colon"):format(id), 2)
        end
        local result = unless_failed(host.call(id, args))
        return result
      end
      return rawget(commands, verb)
    end,
  })
end

local cad = setmetatable({}, {
  __index = function(areas, name)
    areas[name] = area(tostring(name))
    return rawget(areas, name)
  end,
})

---@param declaration table
function cad.command(declaration)
  if type(declaration) ~= "table" or type(declaration.run) ~= "function" then
    error("cad.command: expected a table with an id and a run function", 2)
  end
  local spec = {}
  for key, value in pairs(declaration) do
    if key ~= "run" then
      spec[key] = value
    end
  end
  unless_failed(host.declare(spec, declaration.run))
end

---@param event string
---@param handler function
function cad.on(event, handler)
  if type(event) ~= "string" or type(handler) ~= "function" then
    error("cad.on: expected the name of an event and a function", 2)
  end
  unless_failed(host.listen(event, handler))
end

---Makes a function whose first argument is a file to read find that file as a feature must, and record it.
---@param read function
---@return function
local function recording(read)
  return function(path, mode, ...)
    local is_writing = read == open_file and type(mode) == "string" and mode:find("^[wa]")
    if type(path) == "string" and not is_writing then
      path = unless_failed(host.input_file(path))
    end
    if mode == nil and select("#", ...) == 0 then
      return read(path)
    end
    return read(path, mode, ...)
  end
end

-- luacheck: push ignore 121 122
io.open, io.lines, io.input = recording(io.open), recording(io.lines), recording(io.input)
dofile, loadfile = recording(dofile), recording(loadfile)
-- luacheck: pop

---@param ... any
local function print_to_host(...)
  local words = table.pack(...)
  for i = 1, words.n do
    words[i] = tostring(words[i])
  end
  -- What io.write left in the buffer comes first.
  io.stdout:flush()
  host.print(table.concat(words, "\t"))
end

---Calls a script's function. The host gets its failure as text, without a traceback.
---@param work function
---@param ... any
---@return boolean ok
---@return any result
local function protected(work, ...)
  local ok, result = pcall(work, ...)
  if ok then
    return true, result
  end
  return false, tostring(result)
end

return cad, print_to_host, protected
