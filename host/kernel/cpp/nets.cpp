// Tensor-product interpolation of nets of points.
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <Geom_BSplineSurface.hxx>

#include "keryx-kernel/src/form_bridge.rs.h"
#include "splines.h"

namespace keryx {

// u runs along the rows.
static Handle(Geom_BSplineSurface) surface_through(const PointNet &net) {
  size_t rows = net.parameters.size(), columns = net.points.size() / 3 / rows;
  std::vector<double> shares, parameters(net.parameters.begin(), net.parameters.end());
  for (size_t column = 0; column < columns; column++) shares.push_back(double(column) / double(columns - 1));
  std::vector<Handle(Geom_BSplineCurve)> across;
  for (size_t row = 0; row < rows; row++) {
    Points points;
    for (size_t at = 3 * row * columns; at < 3 * (row + 1) * columns; at += 3) points.emplace_back(net.points[at], net.points[at + 1], net.points[at + 2]);
    across.push_back(interpolated(shares, points));
  }
  std::vector<Handle(Geom_BSplineCurve)> along;
  for (int pole = 1; pole <= across[0]->NbPoles(); pole++) {
    Points points;
    for (const Handle(Geom_BSplineCurve) &curve : across) points.push_back(curve->Pole(pole));
    along.push_back(interpolated(parameters, points));
  }
  NCollection_Array2<gp_Pnt> poles(1, int(along.size()), 1, along[0]->NbPoles());
  for (int u = 1; u <= int(along.size()); u++)
    for (int v = 1; v <= along[0]->NbPoles(); v++) poles(u, v) = along[u - 1]->Pole(v);
  return new Geom_BSplineSurface(poles, across[0]->Knots(), along[0]->Knots(), across[0]->Multiplicities(), along[0]->Multiplicities(), across[0]->Degree(), along[0]->Degree());
}

Outcome skin_of_nets(rust::Slice<const PointNet> nets) {
  Faces loose;
  std::vector<std::string> roles(nets.size());
  std::array<BRepBuilderAPI_MakeWire, 2> rims;
  for (const PointNet &net : nets) {
    Handle(Geom_BSplineSurface) surface = surface_through(net);
    loose.push_back(BRepBuilderAPI_MakeFace(surface, 1e-7));
    for (int end : {0, 1})
      if (net.is_capped[end]) rims[end].Add(BRepBuilderAPI_MakeEdge(surface->VIso(end ? net.parameters.back() : net.parameters.front())));
  }
  for (int end : {0, 1}) {
    if (!rims[end].IsDone()) continue;
    BRepBuilderAPI_MakeFace cap(rims[end].Wire(), true);
    require(cap.IsDone(), "the profile does not lie in one plane, or encloses nothing");
    loose.push_back(cap.Face());
    roles.push_back(end ? "end" : "start");
  }
  BRepTools_History sewing;
  Outcome outcome = outcome_of(sewn(compound_of(loose), 1e-5, sewing));
  check_sound(*outcome.shape);
  for (size_t at = 0; at < loose.size(); at++) add_role(outcome, sewing.Modified(loose[at]).IsEmpty() ? loose[at] : sewing.Modified(loose[at]).First(), roles[at]);
  check_no_crossing_nearby(*outcome.shape, all_of(outcome.shape->whole, TopAbs_FACE));
  return outcome;
}

}  // namespace keryx
