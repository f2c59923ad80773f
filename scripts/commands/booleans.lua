-- Two solids become one. The tool is consumed.

---@param operation "unite"|"cut"|"intersect"
---@param help string
local function boolean(operation, help)
  cad.command{
    id = "solid." .. operation, menu = "Modify/Combine", kind = "feature",
    help = help,
    params = {
      { name = "target", type = "body", help = "The solid that stays." },
      { name = "tool", type = "body", help = "The solid that is consumed." },
    },
    ---@param p { target: keryx.Element, tool: keryx.Element }
    run = function(p)
      if p.target == p.tool then
        error("target and tool are the same body")
      end
      local combined = cad.shape.combine{ operation = operation, shape = p.target, tool = p.tool }
      cad.body.consume{ body = p.tool, into = operation == "unite" and p.target or nil }
      return cad.body.replace{ body = p.target, shape = combined }
    end,
  }
end

boolean("unite", "Joins the tool to the target.")
boolean("cut", "Takes the tool's volume out of the target.")
boolean("intersect", "Keeps what the target and the tool have in common.")
