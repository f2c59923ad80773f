-- Solids from nothing but dimensions. A feature that returns a shape gets a new body for it.

local DRAWN = { radius = "radius", height = "along" }

---@param name string
---@param default number
---@param help string
---@return table
local function size(name, default, help)
  return { name = name, type = "length", default = default, positive = true, draw = DRAWN[name], help = help }
end

---@param help string
---@return table
local function at(help)
  return { name = "at", type = "point", default = { 0, 0, 0 }, help = help }
end

---@param help string
---@return table
local function axis(help)
  return { name = "axis", type = "direction", default = "z", help = help }
end

local taper = { name = "taper", type = "angle", default = 0, min = -89, max = 89,
  help = "The draft angle of the sides, inward." }

cad.command{
  id = "solid.box", menu = "Solid", kind = "feature",
  help = "A box with its edges along the axes.",
  params = {
    { name = "size", type = "vector", default = { 40, 30, 10 }, positive = true, draw = "along",
      help = "The distances along x, y and z." },
    at("The lowest corner."),
    taper,
  },
  run = cad.shape.box,
}

cad.command{
  id = "solid.cylinder", menu = "Solid", kind = "feature",
  help = "A round bar.",
  params = {
    size("radius", 10, "The radius."),
    size("height", 20, "The length along the axis."),
    at("The center of the base."),
    axis("The direction from base to top."),
    taper,
  },
  ---@param p { radius: number, height: number, at: number[], axis: number[], taper: number }
  run = function(p)
    local top = p.radius - p.height * math.tan(math.rad(p.taper))
    if top < 0 then
      error("the taper would leave no top")
    end
    return cad.shape.cone{ radius = p.radius, top_radius = top, height = p.height, at = p.at, axis = p.axis }
  end,
}

cad.command{
  id = "solid.cone", menu = "Solid", kind = "feature",
  help = "A cone, pointed or cut off.",
  params = {
    { name = "radius", type = "length", default = 10, min = 0, draw = "radius", help = "The radius at the base." },
    { name = "top_radius", type = "length", default = 0, min = 0, help = "The radius at the top." },
    size("height", 20, "The length along the axis."),
    at("The center of the base."),
    axis("The direction from base to top."),
  },
  run = cad.shape.cone,
}

cad.command{
  id = "solid.sphere", menu = "Solid", kind = "feature",
  help = "A ball.",
  params = { size("radius", 10, "The radius."), at("The center.") },
  run = cad.shape.sphere,
}

cad.command{
  id = "solid.torus", menu = "Solid", kind = "feature",
  help = "A ring of round section.",
  params = {
    size("radius", 20, "The radius from the center to the middle of the tube."),
    size("tube", 5, "The radius of the tube."),
    at("The center."),
    axis("Through the hole."),
  },
  run = cad.shape.torus,
}
