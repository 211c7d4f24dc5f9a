# Builds the readers and writers of text: sources, CSV, save sets, configurations and arguments.
# At -O1, GCC 12 warns falsely here on PowerPC.
add_part(cesr_formats FAST
    arguments.cpp
    changes.cpp
    channel_record.cpp
    columns.cpp
    configuration.cpp
    csv_cells.cpp
    csv_extra_rows.cpp
    csv_header.cpp
    csv_numbers.cpp
    csv_reader.cpp
    csv_writer.cpp
    implied_properties.cpp
    diagnostics.cpp
    element_checks.cpp
    element_values.cpp
    encodings.cpp
    instrument_nodes.cpp
    node_builder.cpp
    node_draft.cpp
    node_record.cpp
    numbers.cpp
    output_bits.cpp
    reader.cpp
    records.cpp
    save_set.cpp
    save_set_lines.cpp
    save_set_reader.cpp
    save_set_writer.cpp
    similar_names.cpp
    source_property.cpp
    summary.cpp
    text_file.cpp
    token.cpp
    writer.cpp)
target_link_libraries(cesr_formats PUBLIC cesr_core)
