import com.google.protobuf.ByteString;
import com.google.protobuf.Empty;
import com.google.protobuf.UnknownFieldSet;
import com.google.protobuf.UnknownFieldSet.Field;
import io.grpc.*;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.ServerCalls;
import java.io.File;
import java.net.InetSocketAddress;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.Random;
import java.util.concurrent.TimeUnit;

/**
 * A producer with the federator's transport: grpc-java, mutual TLS, a ping after 10 s and 1 s for
 * its answer. Messages are built by field number, so that no code has to be generated.
 */
public class Producer {
  static final String SERVICE = "uk.gov.dbt.ndtp.grpc.FederatorService";
  static final int RECORDS = 5000;
  static final int CHUNK = 1_000_000;
  static final int[] FILE_SIZES = {0, 60_500_000, 10};

  interface Feed {
    void send(long from, ServerCallStreamObserver<Empty> out) throws Exception;
  }

  /** Arguments: the port, and the files of the certificate, its key and the clients' root. */
  public static void main(String[] args) throws Exception {
    var tls = TlsServerCredentials.newBuilder()
        .keyManager(new File(args[1]), new File(args[2]))
        .trustManager(new File(args[3]))
        .clientAuth(TlsServerCredentials.ClientAuth.REQUIRE);
    var service = ServerServiceDefinition.builder(SERVICE)
        .addMethod(method("GetKafkaConsumer", Producer::records))
        .addMethod(method("GetFilesStream", Producer::files));
    var address = new InetSocketAddress("127.0.0.1", Integer.parseInt(args[0]));
    var server = NettyServerBuilder.forAddress(address, tls.build())
        .keepAliveTime(10, TimeUnit.SECONDS)
        .keepAliveTimeout(1, TimeUnit.SECONDS)
        .addService(service.build())
        .build()
        .start();
    System.out.println("Listening");
    server.awaitTermination();
  }

  static ServerMethodDefinition<Empty, Empty> method(String name, Feed feed) {
    var marshaller = ProtoUtils.marshaller(Empty.getDefaultInstance());
    var descriptor = MethodDescriptor.newBuilder(marshaller, marshaller)
        .setType(MethodDescriptor.MethodType.SERVER_STREAMING)
        .setFullMethodName(SERVICE + "/" + name)
        .build();
    return ServerMethodDefinition.create(descriptor, ServerCalls.asyncServerStreamingCall((request, out) -> {
      var fields = request.getUnknownFields();
      long from = fields.getField(2).getVarintList().stream().findFirst().orElse(0L);
      try {
        feed.send(from, (ServerCallStreamObserver<Empty>) out);
        var topic = fields.getField(1).getLengthDelimitedList().get(0).toStringUtf8();
        if (topic.equals("blocked")) out.onError(Status.UNKNOWN.asException());
        else {
          // Like the real federator, end a call only after an idle time.
          Thread.sleep(200);
          out.onCompleted();
        }
      } catch (Exception error) {
        out.onError(Status.INTERNAL.withDescription(error.toString()).asException());
      }
    }));
  }

  static void records(long from, ServerCallStreamObserver<Empty> out) throws Exception {
    var header = message(1, "Content-Type", 2, "text/plain");
    for (long offset = from; offset < RECORDS; offset++) {
      send(out, message(1, "record " + offset, 2, offset, 3, "key", 6, header));
    }
  }

  static void files(long from, ServerCallStreamObserver<Empty> out) throws Exception {
    for (long id = from; id < FILE_SIZES.length; id++) {
      int size = FILE_SIZES[(int) id];
      int total = (size + CHUNK - 1) / CHUNK;
      var name = "file-" + id + ".bin";
      var digest = MessageDigest.getInstance("SHA-256");
      var random = new Random(id);
      for (int index = 0; index < total; index++) {
        var data = new byte[Math.min(CHUNK, size - index * CHUNK)];
        random.nextBytes(data);
        digest.update(data);
        var bytes = ByteString.copyFrom(data);
        send(out, message(1, message(1, name, 2, bytes, 3, index, 4, total, 7, size, 8, id)));
      }
      var checksum = HexFormat.of().formatHex(digest.digest());
      send(out, message(1, message(1, name, 3, total, 4, total, 5, 1, 6, checksum, 7, size, 8, id)));
    }
  }

  static void send(ServerCallStreamObserver<Empty> out, Empty message) throws InterruptedException {
    while (!out.isReady() && !out.isCancelled()) Thread.sleep(1);
    out.onNext(message);
  }

  /** Takes field numbers and values in turn. A zero is left out, as in proto3. */
  static Empty message(Object... pairs) {
    var fields = UnknownFieldSet.newBuilder();
    for (int at = 0; at < pairs.length; at += 2) {
      var value = pairs[at + 1];
      var field = Field.newBuilder();
      if (value instanceof String text) field.addLengthDelimited(ByteString.copyFromUtf8(text));
      else if (value instanceof ByteString bytes) field.addLengthDelimited(bytes);
      else if (value instanceof Empty inner) field.addLengthDelimited(inner.toByteString());
      else if (value instanceof Number number && number.longValue() != 0) field.addVarint(number.longValue());
      fields.addField((Integer) pairs[at], field.build());
    }
    return Empty.newBuilder().setUnknownFields(fields.build()).build();
  }
}
