package chain

import "net/http"

// maxAnswerBytes bounds the memory that a node can make us spend on one answer.
const maxAnswerBytes = 32 << 20

// httpClient follows no redirect, which would show the URL and its key to another host.
var httpClient = &http.Client{
	Transport:     boundedTransport{},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

type boundedTransport struct{}

func (boundedTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := http.DefaultTransport.RoundTrip(request)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxAnswerBytes)
	}
	return response, err
}
