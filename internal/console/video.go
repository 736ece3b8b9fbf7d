package console

import (
	"errors"
	"net/http"
	"time"

	"github.com/sidelink-gw/sidelink-gw/internal/event"
	"github.com/sidelink-gw/sidelink-gw/internal/gateway"
	"github.com/sidelink-gw/sidelink-gw/internal/video"
)

// maxViewers counts those who still wait for a picture too.
const maxViewers = 16

func videoHandler(r *gateway.Radio) http.HandlerFunc {
	seats := make(chan struct{}, maxViewers)
	return func(w http.ResponseWriter, req *http.Request) {
		if status, err := r.Status(); err != nil {
			refuse(w, http.StatusServiceUnavailable, err)
			return
		} else if status.Video == nil {
			refuse(w, http.StatusConflict, errors.New("MCVideo is off: set video.enabled"))
			return
		}
		if leave, ok := seat(w, seats, "video streams"); ok {
			defer leave()
			streamVideo(w, req, r)
		}
	}
}

// streamVideo answers at the next keyframe, since the heading names its codec.
func streamVideo(w http.ResponseWriter, req *http.Request, r *gateway.Radio) {
	group, user := req.URL.Query().Get("group"), req.URL.Query().Get("user")
	means := func(name, id string) bool { return name == "" || name == id || name == event.Name(id) }
	viewer := video.NewViewer()
	defer r.Watch(func(p *gateway.Picture) {
		if means(group, p.Group) && means(user, p.User) {
			viewer.Add(video.Source{Group: p.Group, Peer: p.Peer, SSRC: p.SSRC}, p.User, p.Frame)
		}
	})()
	begun := false
	err := viewer.Play(req.Context(), func(h video.Heading) {
		begun = true
		w.Header().Set("Content-Type", h.ContentType)
		w.Header().Set("Video-User", h.User)
		w.Header().Set("Video-Group", h.Group)
	}, promptWriter{w})
	if err != nil && !begun {
		refuse(w, http.StatusServiceUnavailable, err)
	}
}

// promptWriter sends at once, and gives up on a client that does not read.
type promptWriter struct{ w http.ResponseWriter }

func (p promptWriter) Write(data []byte) (int, error) {
	out := http.NewResponseController(p.w)
	_ = out.SetWriteDeadline(time.Now().Add(ioTimeout))
	defer func() { _ = out.SetWriteDeadline(time.Time{}) }() // the stream may pause for longer
	n, err := p.w.Write(data)
	return n, errors.Join(err, out.Flush())
}
