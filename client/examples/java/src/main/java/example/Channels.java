package example;

import io.grpc.ChannelCredentials;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.TlsChannelCredentials;
import io.grpc.stub.MetadataUtils;
import java.io.File;
import java.io.IOException;

/** Uses RAPHSON_TOKEN, RAPHSON_CA, RAPHSON_CERT and RAPHSON_KEY, where they are set. */
final class Channels {
  private Channels() {}

  static ManagedChannel open(String address) throws IOException {
    var headers = new Metadata();
    String token = System.getenv("RAPHSON_TOKEN");
    if (token != null) {
      var key = Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);
      headers.put(key, "Bearer " + token);
    }
    return Grpc.newChannelBuilder(address, transport())
        .intercept(MetadataUtils.newAttachHeadersInterceptor(headers))
        .build();
  }

  private static ChannelCredentials transport() throws IOException {
    if (System.getenv("RAPHSON_CA") == null) {
      return InsecureChannelCredentials.create();
    }
    var tls = TlsChannelCredentials.newBuilder().trustManager(fileIn("RAPHSON_CA"));
    if (System.getenv("RAPHSON_CERT") != null) {
      tls.keyManager(fileIn("RAPHSON_CERT"), fileIn("RAPHSON_KEY"));
    }
    return tls.build();
  }

  private static File fileIn(String variable) {
    return new File(System.getenv(variable));
  }
}
