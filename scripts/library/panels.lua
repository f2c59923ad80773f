-- What the scripts that fill panels share.

local panels = {}

---An item of a tree or of its menu, which calls a command, or opens its dialog if it `asks`.
---@param label string
---@param command string
---@param args table
---@param asks boolean?
---@return table
function panels.entry(label, command, args, asks)
  return { label = label, command = command, args = args, asks = asks }
end

return panels
