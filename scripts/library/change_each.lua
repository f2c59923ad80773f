-- A selection may be of several bodies, and an operation takes one.

---Changes each body that has some of the selection. Returns the first body.
---@param operation fun(args: table): keryx.Shape
---@param key string The operation's parameter for the selection.
---@param selection keryx.Reference[]
---@param args table Its other arguments.
---@return keryx.Element?
local function change_each(operation, key, selection, args)
  local bodies, items_of, first = {}, {}, nil
  for _, item in ipairs(selection) do
    if not items_of[item.body.id] then
      items_of[item.body.id] = {}
      table.insert(bodies, item.body)
    end
    table.insert(items_of[item.body.id], item)
  end
  for _, body in ipairs(bodies) do
    args.shape, args[key] = body, items_of[body.id]
    cad.body.replace{ body = body, shape = operation(args) }
    first = first or body
  end
  return first
end

return change_each
