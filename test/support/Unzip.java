import java.nio.file.*;
import java.util.zip.*;

/** Unpacks standard input with ZipInputStream, which checks every size and CRC. With no folder, it only checks. */
public class Unzip {
  public static void main(String[] args) throws Exception {
    try (ZipInputStream zip = new ZipInputStream(new java.io.BufferedInputStream(System.in, 1 << 20))) {
      for (ZipEntry entry; (entry = zip.getNextEntry()) != null; ) {
        if (args.length == 0) {
          System.out.println(entry.getName() + " " + zip.transferTo(java.io.OutputStream.nullOutputStream()));
          continue;
        }
        Path path = Path.of(args[0], entry.getName());
        Files.createDirectories(entry.isDirectory() ? path : path.getParent());
        if (entry.isDirectory()) continue;
        Files.copy(zip, path);
        Files.setLastModifiedTime(path, entry.getLastModifiedTime());
      }
    }
  }
}
