//! Parsers for graph files. A refusal is an `InputError`; Python adds the name of the file.

use cliqueopt_readers::{Column, Decimal, Graph, Limits, Notation, ReadError, Rows, Start};
use cliqueopt_readers::{Vertices, columns, dimacs, edge_list, matrix, metis, pajek, plain};
use numpy::{IntoPyArray, PyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

pyo3::import_exception!(cliqueopt._errors, InputError);

type Object<'py> = Bound<'py, PyAny>;

/// Vertices, flat edge ends, edge weights, vertex weights, direction and warnings.
type GraphParts<'py> = (
    Object<'py>,
    Bound<'py, PyArray1<i64>>,
    Option<Object<'py>>,
    Option<Object<'py>>,
    bool,
    Vec<String>,
);

/// The offset and line of the first row, the delimiter (a space for any white space), and the
/// decimal mark: `.`, `,`, `?` for unknown or `*` for a likely point.
#[derive(FromPyObject)]
struct Dialect(usize, usize, char, char);

impl Dialect {
    fn parts(self) -> (Start, Option<u8>, Decimal) {
        let delimiter = (self.2 != ' ').then_some(self.2 as u8);
        (start_at((self.0, self.1)), delimiter, decimal(self.3))
    }
}

fn start_at((offset, line): (usize, usize)) -> Start {
    Start { offset, line }
}

fn decimal(mark: char) -> Decimal {
    match mark {
        '.' | ',' => Decimal::Given(mark as u8),
        '*' => Decimal::LikelyPoint,
        _ => Decimal::Unknown,
    }
}

fn limits((vertices, edges): (usize, usize)) -> Limits {
    Limits { vertices, edges }
}

fn refusal(error: ReadError) -> PyErr {
    InputError::new_err(error.to_string())
}

fn array(py: Python<'_>, column: Column) -> Object<'_> {
    match column {
        Column::Integers(values) => values.into_pyarray(py).into_any(),
        Column::Floats(values) => values.into_pyarray(py).into_any(),
    }
}

fn names(py: Python<'_>, vertices: Vertices) -> PyResult<Object<'_>> {
    match vertices {
        Vertices::Counted(count) => count.into_bound_py_any(py),
        Vertices::Numbered(numbers) => Ok(numbers.into_pyarray(py).into_any()),
        Vertices::Named(names) => names.into_bound_py_any(py),
    }
}

fn graph_parts<'py>(
    py: Python<'py>,
    read: impl FnOnce() -> Result<Graph, ReadError> + Send,
) -> PyResult<GraphParts<'py>> {
    let graph = py.detach(read).map_err(refusal)?;
    let vertices = names(py, graph.vertices)?;
    let [on_edges, on_vertices] = [graph.edge_weights, graph.vertex_weights]
        .map(|weights| weights.map(|column| array(py, column)));
    let ends = graph.ends.into_pyarray(py);
    Ok((
        vertices,
        ends,
        on_edges,
        on_vertices,
        graph.directed,
        graph.warnings,
    ))
}

#[pyfunction]
fn parse_graph<'py>(
    py: Python<'py>,
    data: &[u8],
    format: &str,
    largest: (usize, usize),
) -> PyResult<GraphParts<'py>> {
    let read = match format {
        "dimacs" => dimacs::read_text,
        "dimacs_binary" => dimacs::read_binary,
        "metis" => metis::read,
        "pajek" => pajek::read,
        _ => return Err(InputError::new_err(format!("no parser for {format}"))),
    };
    graph_parts(py, || read(data, limits(largest)))
}

#[pyfunction]
fn parse_edge_list<'py>(
    py: Python<'py>,
    data: &[u8],
    dialect: Dialect,
    width: usize,
    ends: [usize; 2],
    weight: Option<usize>,
    largest: (usize, usize),
) -> PyResult<GraphParts<'py>> {
    let (start, delimiter, decimal) = dialect.parts();
    let layout = edge_list::Layout {
        start,
        delimiter,
        decimal,
        width,
        ends,
        weight,
    };
    graph_parts(py, || edge_list::read(data, layout, limits(largest)))
}

/// Each group's names and positions, the numbers, and the lines.
#[pyfunction]
fn parse_columns<'py>(
    py: Python<'py>,
    data: &[u8],
    dialect: Dialect,
    size: (usize, usize),
    groups: Vec<Vec<usize>>,
    numbers: Option<usize>,
    gaps: Vec<String>,
) -> PyResult<Object<'py>> {
    let (start, delimiter, decimal) = dialect.parts();
    let (width, most_rows) = size;
    let layout = columns::Layout {
        start,
        delimiter,
        decimal,
        width,
        groups,
        numbers,
        gaps,
    };
    let read = py.detach(|| columns::read(data, &layout, most_rows));
    let read = read.map_err(refusal)?;
    let groups = (read.groups.into_iter())
        .map(|(distinct, cells)| Ok((names(py, distinct)?, cells.into_pyarray(py))))
        .collect::<PyResult<Vec<_>>>()?;
    let (numbers, lines) = (read.numbers.into_pyarray(py), read.lines.into_pyarray(py));
    (groups, numbers, lines).into_bound_py_any(py)
}

#[pyfunction]
fn parse_entries<'py>(
    py: Python<'py>,
    data: &[u8],
    start: (usize, usize),
    size: usize,
    count: usize,
    has_values: bool,
) -> PyResult<GraphParts<'py>> {
    graph_parts(py, || {
        plain::read_entries(data, start_at(start), size, count, has_values)
    })
}

#[pyfunction]
fn parse_numbers<'py>(
    py: Python<'py>,
    data: &[u8],
    start: (usize, usize),
    count: usize,
) -> PyResult<Object<'py>> {
    let numbers = py.detach(|| plain::read_numbers(data, start_at(start), count));
    Ok(array(py, numbers.map_err(refusal)?))
}

#[pyfunction]
fn parse_matrix<'py>(
    py: Python<'py>,
    data: &[u8],
    dialect: Dialect,
    first: usize,
    size: usize,
) -> PyResult<(Vec<String>, Object<'py>, Bound<'py, PyArray1<u8>>)> {
    let (start, delimiter, decimal) = dialect.parts();
    let layout = matrix::Layout {
        start,
        delimiter,
        decimal,
        first,
        size,
    };
    let matrix = py.detach(|| matrix::read(data, layout)).map_err(refusal)?;
    let kinds = matrix.kinds.into_pyarray(py);
    Ok((matrix.labels, array(py, matrix.values), kinds))
}

#[pyfunction]
fn parse_cells(py: Python<'_>, cells: Vec<(String, usize)>, mark: char) -> PyResult<Object<'_>> {
    let words = cells.iter().map(|(cell, line)| (cell.as_bytes(), *line));
    let numbers = Notation::new(decimal(mark)).parse_all(words);
    Ok(array(py, numbers.map_err(refusal)?))
}

#[pyfunction]
fn split_rows<'py>(
    py: Python<'py>,
    data: &[u8],
    dialect: Dialect,
    max_rows: usize,
    max_cells: usize,
) -> PyResult<Vec<Object<'py>>> {
    let (start, delimiter, _) = dialect.parts();
    let mut rows = Rows::new(data, start, delimiter);
    let (mut found, mut cells) = (Vec::new(), 0);
    while found.len() < max_rows && cells <= max_cells && rows.advance().map_err(refusal)? {
        cells += rows.cells.len();
        let texts: Vec<String> = rows.cells.iter().map(|cell| cell.text()).collect();
        let row = (rows.start.offset, rows.start.line, rows.is_marked(), texts);
        found.push(row.into_bound_py_any(py)?);
    }
    Ok(found)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(parse_graph, module)?)?;
    module.add_function(wrap_pyfunction!(parse_edge_list, module)?)?;
    module.add_function(wrap_pyfunction!(parse_columns, module)?)?;
    module.add_function(wrap_pyfunction!(parse_entries, module)?)?;
    module.add_function(wrap_pyfunction!(parse_numbers, module)?)?;
    module.add_function(wrap_pyfunction!(parse_matrix, module)?)?;
    module.add_function(wrap_pyfunction!(parse_cells, module)?)?;
    module.add_function(wrap_pyfunction!(split_rows, module)?)
}
