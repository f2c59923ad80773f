// Open CASCADE's own STEP reader on a file, with what Keryx reads of it. Prints the seconds of the second reading;
// or with a further argument, only reads it once.
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <STEPCAFControl_Reader.hxx>
#include <TDocStd_Document.hxx>
#include <chrono>
#include <cstdio>

static double seconds(const char *path) {
  auto start = std::chrono::steady_clock::now();
  {
    STEPCAFControl_Reader reader;
    reader.SetGDTMode(false);
    reader.SetMatMode(false);
    reader.SetViewMode(false);
    Handle(TDocStd_Document) document = new TDocStd_Document("BinXCAF");
    if (!reader.Perform(path, document)) std::exit(1);
  }
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

int main(int count, char **words) {
  Message::DefaultMessenger()->ChangePrinters().Clear();
  seconds(words[1]);
  if (count > 2) return 0;
  std::printf("{\"seconds\": %f}\n", seconds(words[1]));
}
