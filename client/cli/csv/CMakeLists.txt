add_library(raphson_csv STATIC decode.cc header.cc numbers.cc records.cc table.cc)
raphson_configure(raphson_csv)
target_link_libraries(raphson_csv PRIVATE raphson_core fmt::fmt)
