import com.fasterxml.jackson.core.type.TypeReference;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import uk.gov.gchq.palisade.Context;
import uk.gov.gchq.palisade.resource.LeafResource;
import uk.gov.gchq.palisade.resource.impl.SimpleConnectionDetail;
import uk.gov.gchq.palisade.user.UserId;
import uk.gov.gchq.palisade.util.AbstractResourceBuilder;

/** Puts messages through Palisade's model classes, and prints what comes out as JSON. */
public class Model {
  static final ObjectMapper JSON = new ObjectMapper();

  public static void main(String[] args) throws Exception {
    JsonNode input = JSON.readTree(Path.of(args[1]).toFile());
    Object output = args[0].equals("leaves") ? leaves(input) : understood(input);
    System.out.println(JSON.writeValueAsString(output));
  }

  /** The body of a RESOURCE message for each path. */
  static List<String> leaves(JsonNode paths) throws Exception {
    List<String> bodies = new ArrayList<>();
    for (JsonNode path : paths) {
      var uri = new java.net.URI("file", null, path.asText(), null);
      var leaf = (LeafResource) AbstractResourceBuilder.create(uri);
      leaf.type("java.lang.String")
          .serialisedFormat("text/plain")
          .connectionDetail(new SimpleConnectionDetail().serviceName("data-service"));
      bodies.add(JSON.writeValueAsString(leaf));
    }
    return bodies;
  }

  /** How Palisade parses a registration, the ids that were read, and a leaf's JSON. */
  static Map<String, Object> understood(JsonNode sent) throws Exception {
    JsonNode registration = sent.get("registration");
    var context =
        new Context(
            JSON.convertValue(
                registration.get("context"), new TypeReference<Map<String, Object>>() {}));
    var resource = AbstractResourceBuilder.create(registration.get("resourceId").asText());
    List<String> read = new ArrayList<>();
    for (JsonNode id : sent.get("read")) {
      read.add(AbstractResourceBuilder.create(id.asText()).getId());
    }
    var leaf = JSON.readValue(sent.get("leaf").asText(), LeafResource.class);
    return Map.of(
        "user", new UserId().id(registration.get("userId").asText()).getId(),
        "purpose", context.getPurpose(),
        "case", context.get("case"),
        "resource", resource.getClass().getSimpleName(),
        "read", read,
        "service", leaf.getConnectionDetail().createConnection());
  }
}
