local kit = require("kit")
local case, refused, box, edge = kit.case, kit.refused, kit.box, kit.edge

case("wrong arguments", function()
  local cube = box(10, 10, 10)
  refused(cad.solid.boxx, {}, "did you mean solid.box")
  refused(cad.solid.cylinder, { hieght = 3 }, "solid.cylinder", "hieght", "height")
  refused(cad.solid.hole, { target = cube }, "at must be given")
  refused(cad.solid.sphere, 5, "by name")
  refused(cad.solid.sphere, { radius = 0, 5 }, "comma")
  for _, radius in ipairs{ -1, 0, 0 / 0, 1 / 0, 1e-9, 1e30, "0,5", "30 deg", "2 mm * 2 mm", true, {}, print } do
    refused(cad.solid.sphere, { radius = radius }, "solid.sphere", "radius")
  end
  refused(cad.solid.box, { size = { 1, 2 } }, "size", "three")
  refused(cad.solid.cylinder, { axis = { 0, 0, 0 } }, "axis")
  refused(cad.solid.cylinder, { axis = "w" }, "axis")
  refused(cad.solid.fillet, { edges = {} }, "edges", "nothing")
  refused(cad.solid.fillet, { edges = cad.select.faces{} }, "expected an edge")
  refused(cad.solid.fillet, { edges = cube }, "cad.select")
  local loop = {}
  loop[1] = loop
  refused(cad.solid.box, { size = loop }, "size", "levels")
end)

case("impossible geometry", function()
  local cube, far = box(10, 10, 10), box(1, 1, 1, { 50, 0, 0 })
  refused(cad.solid.hole, { target = cube, at = { 30, 5, 10 } }, "misses")
  refused(cad.solid.hole, { target = cube, at = { 5, 5, 10 }, axis = "z" }, "misses")
  refused(cad.solid.hole, { target = cube, at = { 5, 5, 10 }, diameter = 50 }, "nothing would be left")
  refused(cad.solid.intersect, { target = cube, tool = far }, "nothing would be left")
  refused(cad.solid.unite, { target = cube, tool = cube }, "same body")
  refused(cad.solid.torus, { radius = 2, tube = 3 }, "tube")
  cad.solid.cut{ name = "notch", target = cube, tool = far }
  refused(cad.solid.move, { target = far }, "consumed by notch")
end)

case("an oversized blend is right or refused", function()
  for size = 1, 16 do
    cad.file.new{}
    local edges = cad.select.edges{ of = box(20, 10, 30), parallel = "z" }
    local slivers = {
      fillet = function(x) return x < size and size - math.sqrt(size ^ 2 - (size - x) ^ 2) or 0 end,
      chamfer = function(x) return math.max(0, size - x) end,
    }
    for kind, sliver in pairs(slivers) do
      local args = { edges = edges, [kind == "fillet" and "radius" or "distance"] = size }
      -- A quarter of the section, in thin strips.
      local quarter = 0
      for strip = 1, 20000 do
        quarter = quarter + math.max(0, 5 - sliver((strip - 0.5) / 2000)) / 2000
      end
      local ok, fault = pcall(cad.solid[kind], args)
      assert(ok or size > 10, fault)
      if ok then
        kit.near(kit.volume(), 120 * quarter, 1e-5)
        cad.history.undo{}
      end
    end
  end
end)

case("a fillet may not break into a cavity", function()
  local block = cad.solid.cut{ target = box(40, 40, 40), tool = box(36, 36, 36, { 2, 2, 2 }) }
  refused(cad.solid.fillet, { edges = edge(block, 0, 0, 20), radius = 15 }, "solid.fillet")
  kit.near(kit.volume(cad.solid.fillet{ edges = edge(block, 0, 0, 20), radius = 4 }), 17344 - 640 * kit.CORNER)
end)

case("a fillet near holes and bosses gives what booleans would, or is refused", function()
  math.randomseed(1)
  local accepted = 0
  for trial = 1, tonumber(arg[1]) or 60 do
    cad.file.new{}
    local radius, at = 3 + 12 * math.random(), { 1 + 9 * math.random(), 1 + 9 * math.random(), 10 }
    local axis, depth = trial % 4 == 0 and "x" or "-z", trial % 3 == 0 and 4 or 60
    local function detailed(plate)
      local detail = cad.solid.cylinder{ radius = 0.9, height = depth, at = at, axis = trial % 5 == 0 and "z" or axis }
      return cad.solid[trial % 5 == 0 and "unite" or "cut"]{ target = plate, tool = detail }
    end
    local round = cad.solid.cylinder{ radius = radius, height = 10, at = { radius, radius, 0 } }
    local corner = cad.solid.cut{ target = box(radius, radius, 10), tool = round }
    local expected = kit.volume(cad.solid.cut{ target = detailed(box(40, 40, 10)), tool = corner })
    local plate = detailed(box(40, 40, 10))
    if pcall(cad.solid.fillet, { edges = edge(plate, 0, 0, 1), radius = radius }) then
      accepted = accepted + 1
      kit.near(kit.volume(plate), expected)
    end
  end
  assert(accepted > 20)
end)

case("a blend may not swallow a cavity whole", function()
  local block = cad.solid.cut{ target = box(40, 40, 40), tool = box(1, 1, 1, { 1, 1, 20 }) }
  refused(cad.solid.chamfer, { edges = edge(block, 0, 0, 5), distance = 15 }, "solid.chamfer")
end)

case("unusable profiles", function()
  local function profile(closed, ...)
    return cad.curve.polyline{ points = { ... }, closed = closed }
  end
  local a, b, c, d = { 0, 0, 0 }, { 4, 0, 0 }, { 4, 4, 0 }, { 0, 4, 0 }
  refused(cad.solid.extrude, { profile = profile(false, a, b, c) }, "closed")
  refused(cad.solid.extrude, { profile = profile(true, a, b, d, c) }, "solid.extrude", "profile")
  refused(cad.solid.extrude, { profile = profile(true, a, b, c, { 0, 4, 1 }) }, "plane")
  refused(cad.solid.extrude, { profile = profile(true, a, b, c), direction = "x" }, "direction")
  refused(cad.solid.revolve, { profile = profile(true, a, b, c), axis = "y", at = { 2, 0, 0 } }, "passes through")
  refused(cad.solid.revolve, { profile = profile(true, a, b, c), axis = "z" }, "plane")
  refused(cad.curve.polyline, { points = { a, a, b } }, "1 and 2")
end)

case("a file that cannot be opened leaves the workspace open", function()
  box(1, 2, 3)
  assert(io.open("junk.step", "w")):write("solid junk"):close()
  refused(cad.file.open, { path = "junk.step" }, "junk.step", "not a STEP file")
  refused(cad.file.open, { path = "absent.krx" }, "absent.krx")
  refused(cad.file.import, { path = "a.xyz" }, "a.xyz", "STEP")
  refused(cad.file.save, { path = "a.step" }, ".krx")
  refused(cad.file.save, {}, "path")
  refused(cad.file.export, { path = "absent/a.step" }, "absent/a.step")
  cad.file.new{}
  refused(cad.file.export, { path = "empty.step" }, "no bodies")
end)
