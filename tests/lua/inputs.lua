-- A feature follows all that it reads: instances, attributes, groups, names, files and linked workspaces.
local kit = require("kit")
local near, same = kit.near, kit.same

local function write(path, text)
  assert(io.open(path, "w")):write(text):close()
end

-- Adds a feature that makes a bar as long as `read` says, and returns a way to ask for that length.
local function bar(read, params, args)
  cad.command{ id = "test.bar", kind = "feature", params = params, run = function(p)
    return cad.solid.box{ size = { read(p), 1, 1 } }
  end }
  local part = cad.object.part{ name = "Bar" }
  cad.test.bar(args)
  return function()
    return kit.shape(part).size[1]
  end
end

local function row_of_cubes()
  local cube = cad.object.active{}
  kit.box(10, 10, 10)
  local row = cad.object.assembly{ name = "Row" }
  return row, cube, cad.object.place{ object = cube }, cad.object.place{ object = cube, at = { 20, 0, 0 } }
end

kit.case("instances that move, come and go", function()
  local row, cube, first, second = row_of_cubes()
  local outer = cad.object.assembly{}
  cad.object.place{ object = row }
  local length = bar(function(p) return kit.shape(p.of).size[1] end,
    { { name = "of", type = "object" } }, { of = outer })
  near(length(), 30)
  kit.set("far", 50)
  cad.object.move{ placement = second, at = { "far", 0, 0 } }
  near(length(), 60)
  kit.set("far", 70)
  near(length(), 80)
  local third = cad.object.place{ object = cube, into = row, at = { 100, 0, 0 } }
  near(length(), 110)
  cad.history.undo{}
  near(length(), 80)
  cad.history.redo{}
  kit.reopen()
  cad.object.remove{ element = third }
  near(length(), 80)
  cad.object.mate{
    face = cad.select.faces{ of = second, normal = "-x" }, to = cad.select.faces{ of = first, normal = "x" },
  }
  near(length(), 20)
  cad.feature.edit{ feature = "Box 1", set = { size = { 15, 10, 10 } } }
  near(length(), 30)
end)

kit.case("attributes, and the mass that they give", function()
  local cube = cad.object.active{}
  kit.box(100, 100, 100)
  cad.attribute.set{ name = "extra", value = 1 }
  cad.material.set{ name = "Brass" }
  local length = bar(function()
    return cad.measure.mass{ of = cube }.mass + (cad.attribute.get{ on = cube, name = "extra" } or 0)
  end)
  local function mass(name)
    return cad.material.get{ name = name }.density / 1000
  end
  near(length(), mass("Brass") + 1)
  cad.attribute.set{ on = cube, name = "extra", value = 3 }
  near(length(), mass("Brass") + 3)
  cad.material.set{ on = cube, name = "Aluminum 6061" }
  near(length(), mass("Aluminum 6061") + 3)
  cad.attribute.set{ on = cube, name = "extra" }
  near(length(), mass("Aluminum 6061"))
end)

kit.case("layers, hidden instances and names", function()
  local row, _, first, second = row_of_cubes()
  cad.layer.add{ name = "Bought", members = first }
  local length = bar(function()
    return kit.shape("Bought").size[1] + #cad.geometry.scene{ of = "Row", angle = 0 }.instances
  end)
  near(length(), 12)
  cad.layer.add{ name = "Bought", members = second }
  near(length(), 32)
  cad.object.hide{ of = second }
  near(length(), 31)
  cad.object.rename{ element = row, name = "Line" }
  same(kit.status("Bar 1"), "failed")
  cad.object.rename{ element = row, name = "Row" }
  near(length(), 31)
end)

kit.case("a file, however it is read", function()
  local readers = {
    function(p) return tonumber(cad.text.read{ path = p.path }) end,
    function() return tonumber(cad.text.read{ path = "length.txt" }) end,
    function() return assert(io.open("length.txt")):read("n") end,
    function() return io.lines("length.txt", "n")() end,
  }
  for i, read in ipairs(readers) do
    cad.file.new{}
    write("length.txt", "10")
    local length = bar(read, { { name = "path", type = "input_file", optional = true } },
      { path = i == 1 and "length.txt" or nil })
    kit.reopen()
    same(#cad.feature.stale{}, 0)
    write("length.txt", "20")
    same(kit.status("Bar 1"), "stale")
    same(cad.feature.stale{}[1].reason, "length.txt has changed")
    same(cad.feature.update{}.done[1], "Bar 1")
    near(length(), 20)
    same(#cad.feature.stale{}, 0)
    cad.history.undo{}
    same(kit.status("Bar 1"), "stale")
    os.remove("length.txt")
    kit.has(cad.feature.stale{}[1].reason, "is missing")
    near(length(), 10)
  end
end)

kit.case("a linked workspace", function()
  kit.set("side", 10)
  cad.solid.box{ size = { "side", 1, 1 } }
  cad.file.save{ path = "library.krx" }
  cad.file.new{}
  local part = cad.object.link{ path = "library.krx" }
  same(#cad.feature.stale{}, 0)
  for _, change in ipairs{ { name = "side", value = 25 }, { name = "other", value = 1 } } do
    cad.file.visit{ path = "library.krx", command = "param.set", args = change, save = true }
    kit.has(cad.feature.stale{}[1].reason, "library.krx has changed")
    same(#cad.feature.update{}.failed, 0)
    near(kit.volume(part), 25)
    same(#cad.feature.stale{}, 0)
  end
  os.remove("library.krx")
  same(#cad.feature.stale{}, 0)
end)

kit.case("the list of an assembly's placements", function()
  local row, cube, first, second = row_of_cubes()
  local length = bar(function(p)
    local total = 0
    for _, placement in ipairs(cad.object.placements{ of = p.of }) do
      total = total + 1 + 10 * #placement.mates + (placement.hidden and 100 or 0)
    end
    return total
  end, { { name = "of", type = "object" } }, { of = row })
  near(length(), 2)
  local third = cad.object.place{ object = cube, into = row }
  near(length(), 3)
  cad.object.hide{ of = third }
  near(length(), 103)
  cad.object.move{ placement = second, at = { 10, 0, 0 } }
  cad.object.mate{
    face = cad.select.faces{ of = second, normal = "-x" }, to = cad.select.faces{ of = first, normal = "x" },
  }
  near(length(), 113)
end)
