-- What survives a trip through each format, and what can be done with a mesh.
local kit = require("kit")

local function color(on, faces)
  return (cad.attribute.get{ name = "color", on = on, faces = faces } or ""):sub(1, 7)
end

local function names(rows)
  local all = {}
  for i, row in ipairs(rows) do
    all[i] = row.name
  end
  return table.concat(all, " ")
end

local TRIPS = {
  { "step", "ap203" }, { "step", "ap214" }, { "step", "ap242" }, { "igs", "solids" }, { "igs", "faces" }, { "kxn" },
}
for _, trip in ipairs(TRIPS) do
  kit.case("colors, layers and shared parts through " .. table.concat(trip, " "), function()
    local part = cad.object.part{ name = "部品 'ü'" }
    local block = kit.box(10, 20, 30)
    cad.attribute.color{ color = "#c04020" }
    cad.attribute.color{ color = "#102030", faces = kit.face(block, 5, 10, 30) }
    cad.layer.add{ name = "鋼", members = block }
    local top = cad.object.assembly{ name = "top" }
    cad.object.place{ object = part, into = top }
    cad.object.place{ object = part, into = top, at = { 10, 0, 0 } }
    local report = cad.file.export{ path = "a." .. trip[1], variant = trip[2], verify = true }
    assert(#report.checks > 4)
    for _, check in ipairs(report.checks) do
      assert(check.passed, check.message)
    end
    cad.file.open{ path = "a." .. trip[1] }
    kit.reopen()
    kit.near(kit.volume(), 12000)
    kit.same(names(cad.object.bom{}), "部品 'ü'")
    kit.same(names(cad.layer.list{}), "鋼")
    cad.object.activate{ object = "部品 'ü'" }
    kit.same(color(nil, kit.face(nil, 5, 10, 30)), "#102030")
    kit.same(color(nil, kit.face(nil, 5, 10, 0)), "#c04020")
  end)
end

kit.case("the neutral file keeps groups, attributes and hidden layers", function()
  local ring = cad.curve.circle{ radius = 5 }
  cad.group.add{ name = "guides", members = ring }
  cad.attribute.set{ name = "maker", value = { "a", 2 } }
  cad.attribute.set{ name = "use", value = "datum", on = cad.body.list{}[1] }
  cad.object.hide{ of = cad.layer.add{ name = "off", members = ring } }
  cad.file.export{ path = "a.kxn" }
  cad.file.open{ path = "a.kxn" }
  kit.same(names(cad.group.list{}), "guides")
  kit.same(cad.layer.list{}[1].hidden, true)
  kit.same(cad.attribute.get{ name = "maker" }[2], 2)
  kit.same(cad.attribute.get{ name = "use", on = cad.body.list{}[1] }, "datum")
  kit.near(kit.shape().length, 10 * math.pi)
end)

kit.case("a mesh is measured, weighed, moved and kept, and is no solid", function()
  kit.box(10, 20, 30)
  cad.attribute.color{ color = "#c04020" }
  cad.file.export{ path = "a.3mf" }
  cad.file.new{}
  local mesh = cad.file.import{ path = "a.3mf" }
  kit.same(color(cad.body.list{}[1]), "#c04020")
  kit.near(cad.measure.mass{ density = 1000 }.moments, { 0.25, 0.5, 0.65 })
  kit.set("a", 5)
  cad.solid.move{ target = mesh, by = { "a", 0, 0 } }
  kit.reopen()
  kit.set("a", 7)
  local shape = kit.shape()
  assert(shape.kind == "mesh" and shape.triangles == 12 and shape.valid)
  kit.near({ shape.volume, shape.area, shape.min[1] }, { 6000, 2200, 7 })
  kit.near(cad.measure.face{ face = kit.face(nil, 0, 0, 0) }.area, 2200)
  mesh = cad.body.list{}[1]
  kit.same(#cad.geometry.mesh{ of = mesh }.triangles, 36)
  for _, verb in ipairs{ "unite", "cut", "intersect" } do
    local ok, fault = pcall(cad.solid[verb], { target = kit.box(9, 9, 9), tool = mesh })
    assert(not ok)
    kit.has(fault, "mesh")
  end
  kit.has(select(2, pcall(cad.file.export, { path = "a.step", of = mesh })), "no exact faces")
end)

kit.case("a line of a report selects its geometry, and an undo takes the report too", function()
  local file = io.open("a.obj", "w")
  file:write("v 0 0 0\nv 40 0 0\nv 40 30 0\nv 0.05 0 0\nl 1 2 3\nl 3 4\n")
  file:close()
  cad.file.import{ path = "a.obj" }
  kit.reopen()
  local finding = cad.file.reports{}[1].findings[1]
  assert(finding.outcome == "repaired" and finding.count == 1 and finding.line, finding.message)
  cad.select.finding{ object = finding.object, at = finding.at }
  kit.near(cad.geometry.closest{ of = cad.select.get{}, to = finding.at }.distance, 0)
  cad.history.undo{}
  assert(#cad.file.reports{} == 0 and not kit.shape().kind)
end)

kit.case("a concave face of many corners has its own area", function()
  local lines, face, count = {}, "f", 600
  for i = 1, count do
    local radius, angle = i % 2 == 0 and 10 or 6, 2 * math.pi * i / count
    lines[i], face = ("v %.12f %.12f 0"):format(radius * math.cos(angle), radius * math.sin(angle)), face .. " " .. i
  end
  io.open("star.obj", "w"):write(table.concat(lines, "\n"), "\n", face, "\n"):close()
  cad.file.import{ path = "star.obj" }
  kit.near(cad.measure.shape{}.area, count * 30 * math.sin(2 * math.pi / count), 1e-5)
end)

-- A plate of 40 by 20 on the layer CUT, and more. The block B is a circle on CUT, and Z is one on layer 0.
local function plate_with(entities, options)
  local groups = "0 SECTION 2 TABLES 0 LAYER 2 CUT 70 0 62 7 290 1 0 LAYER 2 FROZEN 70 1 62 7 0 LAYER 2 OFF 70 0 62 -7 "
    .. "0 LAYER 2 NOPLOT 70 0 62 7 290 0 0 ENDSEC "
    .. "0 SECTION 2 BLOCKS 0 BLOCK 2 B 0 CIRCLE 8 CUT 10 0 20 0 40 1 0 ENDBLK "
    .. "0 BLOCK 2 Z 0 CIRCLE 8 0 10 0 20 0 40 1 0 ENDBLK 0 BLOCK 2 NESTED 0 INSERT 8 CUT 2 B 0 ENDBLK "
    .. "0 BLOCK 2 OLD 0 CIRCLE 8 FROZEN 10 0 20 0 40 1 0 ENDBLK 0 ENDSEC 0 SECTION 2 ENTITIES " .. entities
    .. " 0 LWPOLYLINE 8 CUT 70 1 10 0 20 0 10 40 20 0 10 40 20 20 10 0 20 20 0 ENDSEC 0 EOF "
  io.open("plate.dxf", "w"):write((groups:gsub(" ", "\n"))):close()
  cad.file.new{}
  options = options or {}
  options.path = "plate.dxf"
  return cad.file.import(options)
end

-- The entities, and how many of their circles are shown and hidden.
local HIDDEN_CIRCLES = {
  { "0 CIRCLE 8 FROZEN 10 9 20 9 40 1", 0, 1 },
  { "0 CIRCLE 8 off 10 9 20 9 40 1", 0, 1 },
  { "0 CIRCLE 8 NOPLOT 10 9 20 9 40 1", 0, 1 },
  { "0 CIRCLE 8 DEFPOINTS 10 9 20 9 40 1", 0, 1 },
  { "0 CIRCLE 8 CUT 60 1 10 9 20 9 40 1", 0, 1 },
  { "0 POLYLINE 8 CUT 60 1 70 1 0 VERTEX 10 8 20 9 42 1 0 VERTEX 10 10 20 9 42 1 0 SEQEND", 0, 1 },
  { "0 INSERT 8 CUT 2 OLD 10 9 20 9", 0, 1 },
  { "0 INSERT 8 FROZEN 2 NESTED 10 9 20 9", 0, 1 },
  { "0 INSERT 8 CUT 60 1 2 B 10 9 20 9", 0, 1 },
  { "0 INSERT 8 FROZEN 2 B 10 9 20 9 0 INSERT 8 CUT 2 B 10 19 20 9", 1, 1 },
  -- A layer that is only off hides just what a block has on layer 0.
  { "0 INSERT 8 OFF 2 B 10 9 20 9 0 INSERT 8 OFF 2 Z 10 19 20 9", 1, 1 },
}

kit.case("what a DXF file does not show or plot comes in on hidden layers", function()
  for _, row in ipairs(HIDDEN_CIRCLES) do
    local entities, shown, hidden = table.unpack(row)
    local imported, lengths = {}, { [true] = 0, [false] = 0 }
    for _, body in ipairs(cad.body.list{ of = plate_with(entities) }) do
      imported[tostring(body)] = true
    end
    for _, layer in ipairs(cad.layer.list{}) do
      for _, member in ipairs(layer.members) do
        lengths[layer.hidden] = lengths[layer.hidden] + (imported[tostring(member)] and kit.length(member) or 0)
      end
    end
    kit.near({ lengths[false], lengths[true] }, { 120 + 2 * math.pi * shown, 2 * math.pi * hidden })
  end
end)

kit.case("what a DXF file hides is no part of its profile, unless its layer is named or shown", function()
  local function volume_of(profile)
    return kit.volume(cad.solid.extrude{ profile = profile, height = 1 })
  end
  for _, row in ipairs(HIDDEN_CIRCLES) do
    kit.near(volume_of(plate_with(row[1])), 800 - math.pi * row[2])
  end
  local imported = plate_with(HIDDEN_CIRCLES[2][1])
  kit.near(volume_of("OFF"), math.pi)
  cad.object.show{}
  kit.near(volume_of(imported), 800 - math.pi)
end)

kit.case("an invisible insert keeps its attributes to itself", function()
  plate_with("0 INSERT 2 Z 0 ATTRIB 2 tag 1 shown 70 1 0 SEQEND "
    .. "0 INSERT 2 Z 60 1 0 ATTRIB 2 tag 1 hidden 70 1 0 SEQEND",
    { structure = "keep" })
  local placements = cad.object.placements{}
  kit.same(#placements, 3)
  for i, tag in ipairs{ "shown", "hidden" } do
    kit.same(cad.attribute.get{ name = "tag", on = placements[i + 1].placement }, tag)
    kit.same(placements[i + 1].hidden, tag == "hidden")
  end
end)

kit.case("a binary R12 file holds the dimensions of a scaled view", function()
  local block = kit.box(30, 20, 10)
  local sheet = cad.drawing.sheet{}
  local view = cad.drawing.view{ sheet = sheet, at = { 100, 100 }, scale = 2 }
  cad.drawing.dimension{ view = view, on = kit.edge(block, 15, 0, 0), at = { 100, 70 } }
  local lengths = {}
  for i, binary in ipairs{ false, true } do
    cad.file.export{ path = i .. ".dxf", of = sheet, variant = "r12", binary = binary }
  end
  for i = 1, 2 do
    cad.file.open{ path = i .. ".dxf" }
    lengths[i] = cad.measure.shape{}.length
  end
  kit.near(lengths[2], lengths[1])
end)
