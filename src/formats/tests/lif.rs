//! LIF layouts.

use serde_json::{Value, json};

use super::*;
use crate::model::{EdgeRule, Floor, Vertex, VertexRule};

fn node(id: &str, x: f64, vehicles: &[&str]) -> Value {
    let entries: Vec<Value> = vehicles.iter().map(|id| json!({"vehicleTypeId": id})).collect();
    json!({"nodeId": id, "nodePosition": {"x": x, "y": 0}, "vehicleTypeNodeProperties": entries})
}

fn edge(id: &str, from: &str, to: &str, entry: Value) -> Value {
    json!({"edgeId": id, "startNodeId": from, "endNodeId": to, "vehicleTypeEdgeProperties": [entry]})
}

fn carrying(unloaded: bool, loaded: bool) -> Value {
    json!({"vehicleTypeId": "v", "loadRestriction": {"unloaded": unloaded, "loaded": loaded}})
}

fn layout(nodes: &[Value], edges: &[Value]) -> String {
    format!("{:#}", json!({"layouts": [{"nodes": nodes, "edges": edges}]}))
}

/// Every edge as `from>to`, with a `!` if it is closed to loads.
fn edges(floor: &Floor) -> Vec<String> {
    let name = |vertex| floor.vertex_name(vertex).unwrap();
    let from_each = (0..floor.vertex_count()).map(Vertex::at).flat_map(|from| {
        floor.successors(from).map(move |to| {
            let mark = if floor.edge_has(from, to, EdgeRule::NoLoad) { "!" } else { "" };
            format!("{}>{}{mark}", name(from), name(to))
        })
    });
    let mut all: Vec<String> = from_each.collect();
    all.sort();
    all
}

#[test]
fn a_job_names_nodes_and_stations() {
    let reading = read(&[HALL, "kind,start,goal\nrobot,charger,\nshelf,Goods in,Store\n"]);
    assert_eq!((agent_starts(&reading), tasks(&reading)), (vec![8], vec![(0, vec![5, 6])]));
    assert_eq!(reading.problem.floor().vertex_position(Vertex(6)), Some((6.0, 2.0)));
    assert_refused(&[HALL, "robot,start\nR,Store\n"], "b:2", "has 2 nodes");
    assert_refused(&[HALL, "robot,start\nR,3\n"], "b:2", "\"3\" is not the name of a vertex");
    assert_refused(&[HALL, "robot,x,y\nR,0,0\n"], "b:2", "not a grid");
}

#[test]
fn load_restrictions_are_kept_or_reported() {
    let nodes = [node("A", 0.0, &["v"]), node("B", 1.0, &["v"]), node("C", 2.0, &["v"])];
    let lanes = [
        edge("low", "A", "B", carrying(true, false)),
        edge("back low", "B", "A", carrying(true, false)),
        edge("back high", "B", "A", carrying(false, true)),
        edge("heavy", "B", "C", carrying(false, true)),
        edge("shut", "C", "B", carrying(false, false)),
        edge("turn", "C", "C", json!({"vehicleTypeId": "v", "maxSpeed": 1})),
    ];
    let reading = read(&[&layout(&nodes, &lanes)]);
    assert_eq!(edges(reading.problem.floor()), ["A>B!", "B>A", "B>C"]);
    assert_eq!(reading.problem.floor().edge_name(Vertex(1), Vertex(0)), Some("back high"));
    for text in ["parallel", "loaded vehicles only", "cannot take", "to itself", "speed"] {
        assert_warns(&reading, text);
    }
    assert_eq!(reading.warnings.len(), 5);
}

#[test]
fn one_vehicle_type_is_taken() {
    let nodes = [node("A", 0.0, &["v", "w"]), node("B", 1.0, &["v", "w"]), node("C", 2.0, &["w"])];
    let by = |vehicle| json!({"vehicleTypeId": vehicle});
    let file = layout(&nodes, &[edge("1", "A", "B", by("v")), edge("2", "B", "C", by("w"))]);
    let widest = read(&[&file]);
    assert_eq!(edges(widest.problem.floor()), ["B>C"]);
    assert_warns(&widest, "took the vehicle type \"w\"");
    let chosen = read_with(&[&file], &[("vehicle-type", "V")]).unwrap();
    assert_eq!(edges(chosen.problem.floor()), ["A>B"]);
    assert!(chosen.problem.floor().vertex_has(Vertex(2), VertexRule::Closed));
    let unknown = read_with(&[&file], &[("vehicle-type", "x")]).unwrap_err();
    assert!(unknown.to_string().ends_with("there are: \"v\", \"w\""));
}

#[test]
fn both_directions_share_the_steps_of_a_long_edge() {
    let nodes = [node("A", 0.0, &["v"]), node("B", 6.2, &["v"]), node("C", 6.5, &["v"])];
    let lanes = [("A", "B", true), ("B", "A", false), ("B", "C", true)];
    let file =
        layout(&nodes, &lanes.map(|(from, to, high)| edge("e", from, to, carrying(true, high))));
    assert_warns(&read(&[&file]), "0.30 to 6.20 m");
    let cut = read_with(&[&file], &[("step-length", "2")]).unwrap().problem;
    let expected =
        ["A>A~B~1", "A~B~1>A!", "A~B~1>A~B~2", "A~B~2>A~B~1!", "A~B~2>B", "B>A~B~2!", "B>C"];
    assert_eq!(edges(cut.floor()), expected);
    assert!(cut.floor().vertex_has(Vertex(3), VertexRule::NoPutDown));
    assert!(read_with(&[&file], &[("step-length", "1e-300")]).is_err());
}

#[test]
fn levels_are_joined_and_loose_typing_is_accepted() {
    let file = json!({"Layouts": [
        {"layoutLevelId": 0, "nodes": [{"nodeId": 1, "nodePosition": {"x": "1.5", "y": 0}}],
         "edges": [{"startNodeId": "1", "endNodeId": "up"}], "stations": null},
        {"layoutId": "top", "nodes": [{"NodeID": "up", "nodePosition": {"x": 0, "y": 0}}]},
    ]});
    let reading = read(&[&file.to_string()]);
    let floor = reading.problem.floor();
    assert_eq!(edges(floor), ["1>up"]);
    assert_eq!([0, 1].map(|v| floor.vertex_level(Vertex(v))), [Some("0"), Some("top")]);
    assert_warns(&reading, "between levels");
}

#[test]
fn putting_down_can_be_kept_to_stations() {
    let problem = read_with(&[HALL], &[("put-down", "stations")]).unwrap().problem;
    let allowed = (0..9).filter(|&v| !problem.floor().vertex_has(Vertex(v), VertexRule::NoPutDown));
    assert_eq!(allowed.collect::<Vec<_>>(), [0, 5, 6, 7]);
}

#[test]
fn a_damaged_layout_is_refused_at_its_line() {
    assert_refused(
        &[HALL.replace("\"endNodeId\": \"C\"", "\"endNodeId\": \"Z\"")],
        "a:25",
        "no node has the id \"Z\"",
    );
    assert_refused(
        &[HALL.replace("\"nodeId\": \"B\"", "\"nodeId\": \"A\"")],
        "a:15",
        "taken, on line 14",
    );
    assert_refused(&[HALL.replace("\"x\": 6.0", "\"x\": \"far\"")], "a:18", "expected a number");
    assert_refused(&[HALL.lines().take(20).collect::<Vec<_>>().join("\n")], "a:20", "cut off");
}
