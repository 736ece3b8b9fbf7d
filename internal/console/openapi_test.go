package console

import (
	"bytes"
	"encoding"
	"flag"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
)

var update = flag.Bool("update", false, "write openapi.yaml anew")

type document struct {
	OpenAPI    string                          `yaml:"openapi"`
	Info       struct{ Title, Version string } `yaml:"info"`
	Security   []map[string][]string           `yaml:"security,flow"`
	Paths      map[string]map[string]operation `yaml:"paths"`
	Components struct {
		SecuritySchemes map[string]struct{ Type, Scheme string } `yaml:"securitySchemes"`
		Schemas         map[string]*schema                       `yaml:"schemas"`
	} `yaml:"components"`
}

type operation struct {
	Summary     string          `yaml:"summary"`
	Parameters  []parameter     `yaml:"parameters,omitempty,flow"`
	RequestBody *body           `yaml:"requestBody,omitempty"`
	Responses   map[string]body `yaml:"responses,flow"`
}

type parameter struct {
	Name, In string
	Schema   schema
}

type body struct {
	Description string                              `yaml:"description,omitempty"`
	Content     map[string]struct{ Schema *schema } `yaml:"content,omitempty"`
}

type schema struct {
	Ref         string             `yaml:"$ref,omitempty"`
	Type        string             `yaml:"type,omitempty"`
	Description string             `yaml:"description,omitempty"`
	Required    []string           `yaml:"required,omitempty"`
	Items       *schema            `yaml:"items,omitempty,flow"`
	Values      *schema            `yaml:"additionalProperties,omitempty,flow"`
	Properties  map[string]*schema `yaml:"properties,omitempty,flow"`
}

// describe follows encoding/json, and files each struct under its name.
func (d *document) describe(t reflect.Type) *schema {
	switch kind := t.Kind(); {
	case kind == reflect.Pointer:
		return d.describe(t.Elem())
	case kind == reflect.String, t.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return &schema{Type: "string"}
	case kind == reflect.Bool:
		return &schema{Type: "boolean"}
	case kind == reflect.Float32, kind == reflect.Float64:
		return &schema{Type: "number"}
	case kind == reflect.Slice, kind == reflect.Array:
		return &schema{Type: "array", Items: d.describe(t.Elem())}
	case kind == reflect.Map:
		return &schema{Type: "object", Values: d.describe(t.Elem())}
	case kind != reflect.Struct:
		return &schema{Type: "integer"}
	}
	object := &schema{Type: "object", Properties: map[string]*schema{}}
	for _, f := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" && name != "-" {
			object.Properties[name] = d.describe(f.Type)
		}
	}
	d.Components.Schemas[t.String()] = object
	return &schema{Ref: "#/components/schemas/" + t.String()}
}

func content(description, mediaType string, s *schema) body {
	return body{description, map[string]struct{ Schema *schema }{mediaType: {s}}}
}

func describeAPI() *document {
	d := &document{OpenAPI: "3.1.0", Security: []map[string][]string{{}, {"token": {}}}, Paths: map[string]map[string]operation{}}
	d.Info.Title, d.Info.Version = "sidelink-gw", "1"
	d.Components.Schemas, d.Components.SecuritySchemes = map[string]*schema{}, map[string]struct{ Type, Scheme string }{"token": {"http", "bearer"}}
	status, text := content("The status", "application/json", d.describe(reflect.TypeFor[gateway.Status]())), &schema{Type: "string"}
	add := func(method, path, summary, code string, answer body, request *body, query ...string) {
		op := operation{Summary: summary, RequestBody: request, Responses: map[string]body{
			code: answer, "default": content("A refusal", "application/json", d.describe(reflect.TypeFor[problem]())),
		}}
		for _, name := range query {
			op.Parameters = append(op.Parameters, parameter{name, "query", *text})
		}
		d.Paths[path] = map[string]operation{method: op}
	}
	add("get", prefix+"status", "The radio's state", "200", status, nil)
	add("get", prefix+"events", "Follow the events; detail=true adds messages and transitions", "200", content("Each data line is one event", "text/event-stream", d.describe(reflect.TypeFor[event.Event]())), nil, "detail")
	add("get", prefix+"talk", "A WebSocket for commands, status, events and speech; a press ends with it", "101", body{Description: "See docs/api.md"}, nil)
	add("get", prefix+"video", "One sender's video, from its next keyframe", "200", content("Fragmented MP4", "video/mp4", text), nil, "group", "user")
	add("get", prefix+"capture", "Download the capture", "200", content("pcapng", "application/octet-stream", text), nil)
	add("get", prefix+"journal", "Download the journal", "200", content("A ZIP archive", "application/octet-stream", text), nil)
	add("get", prefix+"openapi.yaml", "This file", "200", body{Description: "OpenAPI 3.1"}, nil)
	add("post", prefix+"login", "Exchange the token for a cookie", "204", body{Description: "The cookie is set, if a token is needed"}, nil)
	add("get", "/metrics", "Metrics for Prometheus", "200", content("The metrics", "text/plain", text), nil)
	add("get", "/healthz", "Whether the radio can work; needs no token", "200", content("ok", "text/plain", text), nil)
	d.Paths["/healthz"]["get"].Responses["503"] = content("The faults, one on each line", "text/plain", text)
	for _, action := range gateway.Actions() {
		options := &schema{Type: "object", Properties: map[string]*schema{}}
		for i, o := range action.Options {
			options.Properties[o.Name] = &schema{Type: map[bool]string{true: "boolean", false: "string"}[o.Flag != nil], Description: strings.ReplaceAll(o.Help, "`", "")}
			if i == 0 && action.Needed {
				options.Required = []string{o.Name}
			}
		}
		add("post", prefix+action.Name, action.Help, "200", status, new(content("", "application/json", options)))
	}
	return d
}

func TestOpenAPIMatchesRoutesAndTypes(t *testing.T) {
	var want bytes.Buffer
	encoder := yaml.NewEncoder(&want)
	encoder.SetIndent(2)
	check(t, encoder.Encode(describeAPI()))
	if *update {
		check(t, os.WriteFile("openapi.yaml", want.Bytes(), 0o644))
	}
	text := must(os.ReadFile("openapi.yaml"))
	if !bytes.Equal(text, want.Bytes()) {
		t.Error("a type or command has changed: run `go test ./internal/console -run OpenAPI -update`")
	}
	var file document
	check(t, yaml.Unmarshal(text, &file))
	var described, served []string
	for path, methods := range file.Paths {
		for method := range methods {
			described = append(described, strings.ToUpper(method)+" "+path)
		}
	}
	for _, r := range (&api{meter: serveFile("")}).routes() {
		served = append(served, r.method+" "+r.path)
	}
	if !slices.Equal(slices.Sorted(slices.Values(described)), slices.Sorted(slices.Values(served))) {
		t.Errorf("openapi.yaml has %q\nthe server has %q", described, served)
	}
}
