-- Gives each folder of extensions its own modules, and each package its own globals too.
local host = ...
local globals, shared_require = _G, require
local load_text, load_file = load, loadfile

-- The globals of each package by its name, and in the order of their loading.
---@type table<string, table>, table[]
local named, in_order = {}, {}
-- By folder.
---@type table<string, { environment: table, path: string }>
local scopes = {}
-- What the modules have returned, by their files, and the names under which `package.loaded` has some.
local results, shared_names = {}, {}

---@param environments table[]
---@param name any
---@return any
local function first_defined(environments, name)
  for _, environment in ipairs(environments) do
    local value = rawget(environment, name)
    if value ~= nil then
      return value
    end
  end
end

-- The user's own scripts and the console can read what any package defines.
setmetatable(globals, { __index = function(_, name) return first_defined(in_order, name) end })

---@param ok boolean
---@param loader any
---@return any
local function compiled(ok, loader)
  if not ok then
    error(loader, 0)
  end
  return loader
end

---A module runs once, whoever requires it and under whichever name.
---@param name string
---@param path string
---@return any result
---@return string path
local function run_module(name, path)
  if results[path] == nil then
    local before = package.loaded[name]
    local result = compiled(host.module(path))(name, path)
    if result == nil and package.loaded[name] ~= before then
      result = package.loaded[name]
    end
    results[path] = result == nil or result
  end
  return results[path], path
end

---@param name string
---@return any loader
---@return string? path
package.searchers[2] = function(name)
  local path, tried = package.searchpath(name, package.path)
  -- A script that has taken it out of `package.loaded` wants it run again.
  if path and shared_names[name] then
    results[path] = nil
  end
  local loader = path and run_module or compiled(host.found_module(name))
  shared_names[name] = loader and true or nil
  return loader or tried, path
end

---@param dependencies string[]
---@return table
local function package_globals(dependencies)
  local environment = {}
  environment._G = environment
  ---@param chunk string|function
  ---@param name string?
  ---@param mode any
  ---@param given table?
  function environment.load(chunk, name, mode, given)
    return load_text(chunk, name, mode, given or environment)
  end
  ---@param path string?
  ---@param mode any
  ---@param given table?
  function environment.loadfile(path, mode, given)
    return load_file(path, mode, given or environment)
  end
  ---@param path string?
  function environment.dofile(path)
    return assert(environment.loadfile(path))()
  end
  return setmetatable(environment, {
    __index = function(_, name)
      ---@type table[]
      local seen = { globals }
      for _, dependency in ipairs(dependencies) do
        seen[#seen + 1] = named[dependency]
      end
      return first_defined(seen, name)
    end,
  })
end

---The environment for a file in a folder of extensions.
---@param folder string
---@param name string? That of its package, if it is one
---@param dependencies string[]
---@param beside string? A further folder in which its modules are looked for
---@return table
local function environment_of(folder, name, dependencies, beside)
  if not scopes[folder] then
    local environment = name and package_globals(dependencies)
      or setmetatable({}, { __index = globals, __newindex = globals })
    local scope = { environment = environment, path = folder .. "/?.lua" }
    rawset(environment, "require", function(module)
      local path = package.preload[module] == nil and package.searchpath(module, scope.path)
      if path then
        return run_module(module, path)
      end
      local ok, result, file = pcall(shared_require, module)
      if not ok then
        error(result, 2)
      end
      return result, file
    end)
    if name then
      named[name], in_order[#in_order + 1] = environment, environment
    end
    scopes[folder] = scope
  end
  local scope = scopes[folder]
  local pattern = beside and beside .. "/?.lua"
  if pattern and not scope.path:find(pattern, 1, true) then
    scope.path = scope.path .. ";" .. pattern
  end
  return scope.environment
end

local function forget_modules()
  for name in pairs(shared_names) do
    package.loaded[name] = nil
  end
  results, shared_names = {}, {}
end

return environment_of, forget_modules
