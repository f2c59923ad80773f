// The bridge's declarations; src/bridge.rs describes them.
#pragma once

#include <BinTools.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <Standard_Failure.hxx>
#include <TopTools_IndexedMapOfShape.hxx>
#include <TopoDS_Shape.hxx>
#include <algorithm>
#include <map>
#include <memory>
#include <sstream>
#include <string>

#include "rust/cxx.h"

class IGESControl_Reader;

// Before version 8, Standard_Failure is no std::exception, and would otherwise abort the process.
namespace rust::behavior {
template <typename Try, typename Fail>
static void trycatch(Try &&work, Fail &&fail) noexcept try {
  // The translator prints its progress to stdout, which is for results.
  Message::DefaultMessenger()->ChangePrinters().Clear();
  work();
} catch (const Standard_Failure &failure) {
  fail((std::string("the translator gave up: ") + failure.GetMessageString()).c_str());
} catch (const std::exception &failure) {
  fail(failure.what());
}
}  // namespace rust::behavior

namespace keryx::exchange {

struct Document;
struct File;
struct Lump;
struct Transferred;
enum class Reduction : uint8_t;

inline rust::Vec<uint8_t> to_brep(const TopoDS_Shape &shape) {
  std::ostringstream stream;
  BinTools::Write(shape, stream, false, false, BinTools_FormatVersion_VERSION_3);
  const std::string text = stream.str();
  rust::Vec<uint8_t> bytes;
  bytes.reserve(text.size());
  std::copy(text.begin(), text.end(), std::back_inserter(bytes));
  return bytes;
}

template <typename Bytes>
TopoDS_Shape from_brep(const Bytes &bytes) {
  std::istringstream stream(std::string(reinterpret_cast<const char *>(bytes.data()), bytes.size()));
  TopoDS_Shape shape;
  BinTools::Read(shape, stream);
  return shape;
}

Document read_step(rust::Str text, bool stops_at_faults, rust::Slice<const uint64_t> items, rust::Slice<const uint64_t> stand_ins);
rust::Vec<File> write_step(const Document &document, rust::Str file_name, rust::Str unit, rust::Str schema, bool split);

struct Iges {
  Transferred transfer(uint32_t entity);
  double distance(uint32_t face, rust::Slice<const double> points);
  uint32_t split_creases(uint32_t entity);
  Lump gather(rust::Slice<const uint32_t> entities, rust::Slice<const uint32_t> painted) const;
  TopoDS_Shape &shape(uint32_t entity);

  std::shared_ptr<IGESControl_Reader> reader;
  std::map<uint32_t, TopoDS_Shape> shapes;
  double scale;
};
std::unique_ptr<Iges> open_iges(rust::Str path, double tolerance, double scale);
rust::String write_iges(rust::Slice<const uint8_t> brep, rust::Str unit, Reduction reduction, double tolerance);

}  // namespace keryx::exchange
