add_library(raphson_wire STATIC address.cc files.cc names.cc parts.cc)
raphson_configure(raphson_wire)
raphson_publish_headers(wire)
target_link_libraries(raphson_wire PUBLIC raphson_proto)
