"""SOAP (Vyas and others, 2024): Adam, run in the eigenbases of each matrix's gradient covariances."""

import torch

_MOMENTUM, _MEMORY, _REFRESH = 0.95, 0.99, 20


class Soap:
    """For one matrix. Neighbouring pixels are so alike that plain Adam crawls on them."""

    def __init__(self, matrix: torch.Tensor, decay: float) -> None:
        self._matrix, self._decay, self._count = matrix, decay, 0
        self._mean, self._power = torch.zeros_like(matrix), torch.zeros_like(matrix)
        self._covariances = [torch.zeros(size, size) for size in matrix.shape]
        self._bases = [torch.eye(size) for size in matrix.shape]

    @torch.no_grad()
    def step(self, rate: float) -> None:
        gradient, self._matrix.grad = self._matrix.grad, None
        for covariance, side in zip(self._covariances, (gradient, gradient.T), strict=True):
            covariance.addmm_(side, side.T, beta=_MEMORY, alpha=1 - _MEMORY)
        if self._count % _REFRESH == 0 and (self._count < 15 * _REFRESH or self._count % (4 * _REFRESH) == 0):
            self._bases = [torch.linalg.eigh(covariance.double())[1].float() for covariance in self._covariances]
        self._count += 1
        left, right = self._bases
        self._mean.lerp_(gradient, 1 - _MOMENTUM)
        self._power.lerp_((left.T @ gradient @ right).square_(), 1 - _MEMORY)
        spread = (self._power / (1 - _MEMORY**self._count)).sqrt_().add_(1e-9)
        direction = (left.T @ self._mean @ right).div_(spread).clamp_(-2, 2)
        self._matrix.addmm_(left @ direction, right.T, beta=1 - rate * self._decay, alpha=-rate)
