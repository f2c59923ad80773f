-- Two bodies become one, or one is divided. Either may be a solid or a sheet.

local target = { name = "target", type = "body", help = "The body that stays." }
local tool = { name = "tool", label = "Tool body", type = "body", help = "The body that is consumed." }

---@param p { target: keryx.Element, tool: keryx.Element }
local function check_distinct(p)
  if p.target == p.tool then
    error("target and tool are the same body")
  end
end

---@param operation "unite"|"cut"|"intersect"
---@param help string
local function boolean(operation, help)
  cad.command{
    id = "solid." .. operation, menu = "Modify/Combine", kind = "feature",
    label = operation == "unite" and "Union" or nil, former_label = operation == "unite" and "Unite" or nil,
    help = help,
    params = {
      target,
      tool,
      { name = "on", type = "faces", advanced = true, optional = true,
        help = "Faces of either. Only the pieces of the tool that reach them count." },
    },
    ---@param p { target: keryx.Element, tool: keryx.Element, on: keryx.Reference[]? }
    run = function(p)
      check_distinct(p)
      cad.body.combine{ operation = operation, body = p.target, tool = p.tool, on = p.on }
      cad.body.consume{ body = p.tool, into = operation == "unite" and p.target or nil }
      return p.target
    end,
  }
end

boolean("unite", "Joins the tool to the target.")
boolean("cut", "Takes away what is inside the tool, or behind it if it is a surface body.")
boolean("intersect",
  "Keeps what is inside both, or behind a surface body. Two surface bodies are trimmed to each other and joined.")

cad.command{
  id = "solid.attach", menu = "Modify/Combine", kind = "feature",
  help = "Joins solids, surface bodies and curves wherever they meet, and keeps every piece of both.",
  params = { target, tool },
  ---@param p { target: keryx.Element, tool: keryx.Element }
  run = function(p)
    check_distinct(p)
    local joined = cad.shape.attach{ shape = p.target, tool = p.tool }
    cad.body.consume{ body = p.tool, into = p.target }
    return cad.body.replace{ body = p.target, shape = joined }
  end,
}

cad.command{
  id = "solid.keep", label = "Keep pieces", menu = "Modify/Combine", kind = "feature",
  help = "Keeps some pieces of an attached or split body, and makes them one.",
  params = {
    { name = "faces", type = "faces", help = "A face of each piece." },
    { name = "discard", type = "boolean", default = false, help = "Whether it is the others that are kept." },
    { name = "sheets", type = "boolean", default = false, help = "Whether solids come apart into surface bodies too." },
  },
  ---@param p { faces: keryx.Reference[], discard: boolean, sheets: boolean }
  run = function(p)
    local body = assert(p.faces[1]).body
    local kept = cad.shape.keep{ shape = body, faces = p.faces, discard = p.discard, sheets = p.sheets }
    return cad.body.replace{ body = body, shape = kept }
  end,
}

---@class keryx.Split
---@field target keryx.Element
---@field tool keryx.Element?
---@field datum keryx.Element?
---@field at number[]
---@field normal number[]
---@field apart boolean

---@param p keryx.Split
---@return keryx.Element
local function split(p)
  check_distinct(p --[[@as any]])
  local plane = cad.datum.read{ datum = p.datum, as = "plane", at = p.at, direction = p.normal }
  local sheet = p.tool or cad.shape.plane{ shape = p.target, at = plane.at, normal = plane.direction }
  local cells = cad.shape.split{ shape = p.target, tool = sheet }
  if p.apart then
    cells = cad.shape.combine{ operation = "cut", shape = p.target, tool = sheet }
    cad.body.add{ shape = cad.shape.combine{ operation = "intersect", shape = p.target, tool = sheet } }
  end
  if p.tool then
    cad.body.consume{ body = p.tool, keep = true }
  end
  return cad.body.replace{ body = p.target, shape = cells }
end

cad.command{
  id = "solid.split", menu = "Modify/Combine", kind = "feature",
  help = "Divides a body at a plane or a parting surface, into cells that share the cut faces.",
  params = {
    { name = "target", type = "body", help = "A surface body or a solid." },
    { name = "at", type = "point", default = { 0, 0, 0 }, follows = "normal", help = "A point on the plane." },
    { name = "normal", label = "Plane", type = "direction", default = "z", help = "The normal of the plane." },
    { name = "datum", type = "feature", optional = true, help = "A datum to use instead." },
    { name = "tool", type = "body", optional = true, help = "A surface body or a solid to use instead." },
    { name = "apart", type = "boolean", default = false, help = "Whether what is behind becomes a body of its own." },
  },
  run = split,
}

cad.command{
  id = "solid.separate", menu = "Modify/Combine", kind = "feature",
  help = "Makes a body of each solid, cell and surface body of one.",
  params = { { name = "target", type = "body", help = "The body." } },
  ---@param p { target: keryx.Element }
  run = function(p)
    local pieces, first = cad.shape.separate{ shape = p.target }, nil
    if #pieces < 2 then
      error("the body is all one piece")
    end
    for _, piece in ipairs(pieces) do
      local body = cad.body.add(piece)
      first = first or body
    end
    cad.body.consume{ body = p.target }
    return first
  end,
}

cad.command{
  id = "solid.mold", label = "Core and cavity", menu = "Modify/Combine", kind = "feature",
  help = "Makes the two halves of a mold around a part, divided at a parting line. It stands for the cavity.",
  params = {
    { name = "target", type = "body", help = "The part." },
    { name = "direction", type = "direction", default = "z", help = "The way that the cavity is pulled off." },
    { name = "parting_line", type = "edges", optional = true,
      help = "Closed loops of the part's edges; its outline along the direction if left out." },
    { name = "parting_surface", type = "body", optional = true,
      help = "A surface body that passes right through the block, in place of a line." },
    { name = "block", type = "body", optional = true, help = "The steel; a block around the part if left out." },
    { name = "margin", type = "length", default = 20, positive = true, when = { block = false },
      help = "How much larger than the part that block is, on each side." },
  },
  ---@param p table
  run = function(p)
    p.shape, p.target = p.target, nil
    local halves = cad.shape.mold(p)
    local cavity = cad.body.add{ shape = halves.cavity, key = "cavity" }
    cad.body.add{ shape = halves.core, key = "core" }
    for _, used in pairs{ p.block, p.parting_surface } do
      cad.body.consume{ body = used, keep = true }
    end
    return cavity
  end,
}
