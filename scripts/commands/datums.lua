-- Planes that are no part of the product, for other features to stand on.

local BASE_NORMALS = { xy = { 0, 0, 1 }, xz = { 0, -1, 0 }, yz = { 1, 0, 0 } }
---Half the side of the square that shows a plane.
local SHOWN_SIZE = 25

---@class keryx.DatumPlane
---@field plane string
---@field face keryx.Reference[]?
---@field offset number
---@field angle number
---@field turn_about string

---@param p keryx.DatumPlane
local function plane(p)
  local face = p.face and cad.measure.face{ face = p.face }
  local normal = cad.vector(face and face.direction or BASE_NORMALS[p.plane])
  local level = cad.vector{ 0, 0, 1 }:cross(normal)
  local x = level:length() < 1e-9 and cad.vector{ 1, 0, 0 } or level:unit()
  local origin = cad.vector(face and face.centroid or { 0, 0, 0 }) + normal * p.offset
  local turn = cad.transform.rotate(p.turn_about == "x" and x or normal:cross(x), p.angle)
  cad.result.set{ value = { plane = { origin = origin, x = turn:direction(x), normal = turn:direction(normal) } } }
end

cad.command{
  id = "datum.plane", label = "Datum plane", menu = "Sketch", kind = "feature", preview = false,
  help = "A plane to sketch on, offset and turned from a base plane or a face.",
  params = {
    { name = "plane", type = "choice", choices = { "xy", "xz", "yz" }, default = "xy",
      help = "A base plane, unless a face is given." },
    { name = "face", type = "faces", only = { "plane" }, min = 1, max = 1, optional = true,
      help = "A flat face, whose centroid becomes the origin." },
    { name = "offset", type = "length", default = 10, help = "Along the normal." },
    { name = "angle", type = "angle", default = 0, help = "By the right-hand rule." },
    { name = "turn_about", type = "choice", choices = { "x", "y" }, default = "x", help = "The plane's own axis." },
  },
  run = plane,
}

---@return table[]
local function outlines()
  local marks = {}
  for _, row in ipairs(cad.feature.list{}) do
    if row.command == "datum.plane" and row.status == "ok" then
      local found = cad.result.get{ feature = row.feature }.plane
      local origin, x = cad.vector(found.origin), cad.vector(found.x) * SHOWN_SIZE
      local y = cad.vector(found.normal):cross(x)
      local corners = { origin + x + y, origin - x + y, origin - x - y, origin + x - y, origin + x + y }
      table.insert(marks, { type = "polyline", points = corners, color = "#a55fd6", width = 1.3 })
      table.insert(marks, { type = "label", points = { corners[2] }, text = row.name, color = "#a55fd6" })
    end
  end
  return marks
end

cad.command{ id = "datum.marks", kind = "query", help = "Returns the marks that show the datum planes.",
  run = outlines }
cad.ui.overlay{ name = "datums", label = "Datum planes", command = "datum.marks" }
