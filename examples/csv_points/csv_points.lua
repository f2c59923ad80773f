-- A file format in Lua: each row of a CSV file is a point, and an empty row begins the next curve.

---@param row string
---@return number[]?
local function point_of(row)
  -- Where the comma is the decimal mark, another sign parts the cells.
  local has_commas = not row:find("[;\t]")
  local point = {}
  for cell in (row .. ";"):gmatch(has_commas and "([^,;]*)[,;]" or "([^;\t]*)[;\t]") do
    local word = cell:gsub('[%s"]', ""):gsub(",", ".")
    if word ~= "" or #point < 2 then
      local number = tonumber(word)
      if not number then
        return nil
      end
      table.insert(point, number)
    end
  end
  return (#point == 2 or #point == 3) and { point[1], point[2], point[3] or 0 } or nil
end

cad.command{
  id = "csv_points.read", kind = "step", help = "Reads rows of x, y and z as polylines.",
  params = { { name = "path", type = "input_file", help = "The file." } },
  ---@param p { path: string }
  run = function(p)
    local polylines, report, line = { {} }, {}, 0
    for row in (cad.text.read{ path = p.path }:gsub("\r\n?", "\n") .. "\n"):gmatch("(.-)\n") do
      line = line + 1
      local point = point_of(row)
      if point then
        table.insert(polylines[#polylines], point)
      elseif row:match("^[%s,;\26]*$") then
        table.insert(polylines, {})
      elseif line > 1 or row:find("%d") then
        table.insert(report, { outcome = "skipped", entity = "row", line = line, text = "it is not a point" })
      end
    end
    return { objects = { { bodies = { { curves = { polylines = polylines } } } } }, report = report }
  end,
}

cad.file.format{ name = "CSV points", extensions = { "csv" }, read = "csv_points.read" }
