// Each cell gains a winding number of -1, 0 or 1, and each piece of a wall bounds the difference between the gains on its
// two sides. That is a system of difference constraints, which is solved by relaxation, as in Bellman-Ford.
#include "cells.h"

#include <BOPAlgo_MakerVolume.hxx>
#include <BOPTools_AlgoTools.hxx>
#include <BOPTools_AlgoTools3D.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <IntTools_Context.hxx>
#include <gp_Cone.hxx>
#include <gp_Torus.hxx>
#include <map>

#include "face_bridge.h"

namespace keryx {

namespace {

const char *DO_NOT_MEET = "the faces around do not close the gap; pick all the faces of the hole, boss or fillet";
const double TOUCHING = 1e-5;
// The number of the space that no walls enclose.
const size_t OUTSIDE = 0;

// Whether it shows, counted as 1 with its front out and -1 with its back out.
struct Piece {
  size_t behind = OUTSIDE, ahead = OUTSIDE;
  int shown = 0, least = 0, most = 0;
  // What it stands for with its back out, and with its front out.
  std::array<std::optional<Sub>, 2> sources;
};

using Gains = std::vector<int>;

class Arrangement {
 public:
  Arrangement(const std::vector<Wall> &walls, double fuzzy_value) {
    BOPAlgo_MakerVolume maker;
    for (const Wall &wall : walls) maker.AddArgument(wall.face);
    maker.SetNonDestructive(true);
    maker.SetRunParallel(true);
    maker.SetAvoidInternalShapes(true);
    maker.SetFuzzyValue(fuzzy_value);
    maker.Perform();
    require(!maker.HasErrors(), "the kernel cannot intersect these bodies");
    cells = all_of(maker.Shape(), TopAbs_SOLID);
    cells.insert(cells.begin(), TopoDS_Shape());
    for (size_t cell = 1; cell < cells.size(); cell++)
      for (const TopoDS_Shape &face : all_of(cells[cell], TopAbs_FACE))
        (face.Orientation() == TopAbs_FORWARD ? piece_of(face).behind : piece_of(face).ahead) = cell;
    for (const Wall &wall : walls) {
      const TopTools_ListOfShape *images = maker.Images().Seek(wall.face);
      read_wall(wall, images ? *images : list_of(wall.face), std::max(fuzzy_value, TOUCHING));
    }
  }

  // Of the solution that adds where it has a choice and the one that cuts, that which changes less.
  Gains solve() const {
    std::optional<Gains> best;
    for (int way : {1, -1}) {
      Gains start = relaxed(Gains(cells.size(), way), -way);
      for (int &gain : start) gain = gain == -way ? gain : 0;
      Gains gains = relaxed(start, way);
      if (!best || changed_volume(gains) < changed_volume(*best)) best = gains;
    }
    return *best;
  }

  Faces cells_with(const Gains &gains, int gain) const {
    Faces chosen;
    for (size_t cell = 1; cell < cells.size(); cell++)
      if (gains[cell] == gain) chosen.push_back(cells[cell]);
    return chosen;
  }

  // For a piece that shows as it is oriented.
  std::optional<Sub> source_of(const TopoDS_Shape &face) const { return pieces[numbers.FindIndex(face) - 1].sources[face.Orientation() == TopAbs_FORWARD]; }

 private:
  Piece &piece_of(const TopoDS_Shape &face) {
    size_t number = numbers.Add(face);
    if (number > pieces.size()) pieces.emplace_back();
    return pieces[number - 1];
  }

  void read_wall(const Wall &wall, const TopTools_ListOfShape &images, double tolerance) {
    for (const TopoDS_Shape &image : images) {
      // A piece of a sheet that encloses nothing can stay as it is.
      if (wall.source && !numbers.Contains(image) && !wall.anchor) continue;
      TopoDS_Shape forward = image.Oriented(TopAbs_FORWARD);
      int side = BOPTools_AlgoTools::IsSplitToReverse(forward, wall.face, context) ? -1 : 1;
      Piece &piece = piece_of(image);
      if (!wall.source) {
        piece.shown = side;
        continue;
      }
      piece.sources[side > 0] = wall.source;
      (side > 0 ? piece.most : piece.least) = side;
      if (wall.anchor && distance_to(image, *wall.anchor) < tolerance) piece.least = piece.most = side;
      if (wall.shown.empty()) continue;
      gp_Pnt point;
      gp_Pnt2d uv;
      // Tangent walls leave slivers that have no inside.
      if (BOPTools_AlgoTools3D::PointInFace(TopoDS::Face(image), point, uv, context) != 0) continue;
      for (const TopoDS_Shape &face : wall.shown)
        if (context->IsValidPointForFace(point, TopoDS::Face(face), std::max(tolerance, 2 * edge_tolerance(face)))) piece.shown = side;
    }
  }

  // The nearest solution that is reached by raising gains, or with a `way` of -1 by lowering them.
  Gains relaxed(Gains gains, int way) const {
    gains[OUTSIDE] = 0;
    for (bool has_changed = true; std::exchange(has_changed, false);) {
      for (const Piece &piece : pieces) {
        int shown = piece.shown + gains[piece.behind] - gains[piece.ahead];
        if (shown >= piece.least && shown <= piece.most) continue;
        size_t cell = (shown < piece.least) == (way > 0) ? piece.behind : piece.ahead;
        require(cell != OUTSIDE && gains[cell] != way, DO_NOT_MEET);
        gains[cell] += way;
        has_changed = true;
      }
    }
    return gains;
  }

  double changed_volume(const Gains &gains) const { return volume_of(compound_of(cells_with(gains, 1))) + volume_of(compound_of(cells_with(gains, -1))); }

  Faces cells;
  TopTools_IndexedMapOfShape numbers;
  std::vector<Piece> pieces;
  Handle(IntTools_Context) context = new IntTools_Context;
};

// One more boolean. The descents still start from the first body.
Outcome with_cells(const Outcome &so_far, const Arrangement &arrangement, const Faces &cells, bool adds) {
  Shape tool(assembled(skin(cells)));
  Outcome outcome = combine_locally(adds, *so_far.shape, tool);
  std::multimap<std::pair<Dimension, uint32_t>, Descent> earlier;
  for (const Descent &descent : so_far.descents) earlier.insert({{descent.to.dimension, descent.to.index}, descent});
  rust::Vec<Descent> descents;
  for (const Descent &descent : outcome.descents) {
    if (descent.input == 0) {
      auto [first, last] = earlier.equal_range({descent.from.dimension, descent.from.index});
      for (; first != last; ++first) descents.push_back({0, first->second.from, descent.to, descent.generated || first->second.generated});
    } else if (!descent.generated && descent.to.dimension == Dimension::Face) {
      const TopoDS_Shape &face = tool.at(descent.from);
      std::optional<Sub> source = arrangement.source_of(adds ? face : face.Reversed());
      require(source.has_value(), "it would run over another face");
      descents.push_back({0, *source, descent.to, source->dimension != Dimension::Face});
    }
  }
  outcome.descents = std::move(descents);
  return outcome;
}

Outcome changed_with(const Shape &shape, const std::vector<Wall> &walls, double fuzzy_value) {
  Arrangement arrangement(walls, fuzzy_value);
  Gains gains = arrangement.solve();
  Outcome outcome = sharing(shape.whole, {&shape});
  for (int gain : {1, -1})
    if (Faces cells = arrangement.cells_with(gains, gain); !cells.empty()) outcome = with_cells(outcome, arrangement, cells, gain > 0);
  require(counts(*outcome.shape).solids == counts(shape).solids, "it would cut the body apart");
  return outcome;
}

}  // namespace

TopoDS_Face sheet_of(const Carrier &carrier, const Bnd_Box &box) {
  double reach = 2 * std::sqrt(box.SquareExtent()), u1, u2, v1, v2;
  carrier.surface()->Bounds(u1, u2, v1, v2);
  gp_Pnt2d middle = carrier.foot((box.CornerMin().XYZ() + box.CornerMax().XYZ()) / 2).uv;
  if (Precision::IsInfinite(u1)) u1 = middle.X() - reach, u2 = middle.X() + reach;
  if (Precision::IsInfinite(v1)) v1 = middle.Y() - reach, v2 = middle.Y() + reach;
  if (carrier.type() == GeomAbs_Cone) {
    double apex = -carrier.form().Cone().RefRadius() / std::sin(carrier.form().Cone().SemiAngle());
    carrier.inside().uv.Y() > apex ? v1 = std::max(v1, apex) : v2 = std::min(v2, apex);
  }
  // A spindle torus crosses itself on its axis.
  if (carrier.type() == GeomAbs_Torus && carrier.form().Torus().MajorRadius() < carrier.form().Torus().MinorRadius()) {
    double crossing = std::acos(-carrier.form().Torus().MajorRadius() / carrier.form().Torus().MinorRadius());
    bool is_outer = std::cos(carrier.inside().uv.Y()) > std::cos(crossing);
    v1 = is_outer ? -crossing : crossing, v2 = is_outer ? crossing : 2 * M_PI - crossing;
  }
  TopoDS_Face sheet = BRepBuilderAPI_MakeFace(carrier.surface(), u1, u2, v1, v2, Precision::Confusion());
  return carrier.is_reversed() ? TopoDS::Face(sheet.Reversed()) : sheet;
}

bool lies_on(const TopoDS_Shape &face, const Carrier &carrier) {
  auto is_on = [&](const gp_Pnt &point) { return std::abs(carrier.foot(point).height) < TOUCHING; };
  Faces corners = all_of(face, TopAbs_VERTEX);
  return is_on(Carrier(TopoDS::Face(face)).inside().point) &&
         std::all_of(corners.begin(), corners.end(), [&](const TopoDS_Shape &corner) { return is_on(BRep_Tool::Pnt(TopoDS::Vertex(corner))); });
}

Outcome with_cells_changed(const Shape &shape, const std::vector<Wall> &walls) {
  double tolerance = 0;
  for (const Wall &wall : walls) tolerance = std::max(tolerance, edge_tolerance(wall.face));
  try {
    return changed_with(shape, walls, 0);
  } catch (...) {
    return changed_with(shape, walls, std::clamp(tolerance, 1e-5, 1e-2));
  }
}

}  // namespace keryx
